"""The layouts of a grid, as a user could have written them."""
