"""The smallest change to a rota in force that gets through an upset, and lets the rota resume."""
