"""Settings, routes and the ways to start Tandeo."""
