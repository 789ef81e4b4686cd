"""The propagators. Each file holds filtering rules and the functions that post them."""
