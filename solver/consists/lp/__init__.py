"""The linear relaxation: its rows and columns, its prices, and column generation."""
