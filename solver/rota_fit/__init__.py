"""Plan a rota again with the rules that its pipes call for, until it passes their check."""
