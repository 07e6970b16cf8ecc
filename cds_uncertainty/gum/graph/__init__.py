"""Quantities, the operations that join them, and the walks over them."""
