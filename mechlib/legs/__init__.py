"""Two-link legs in closed form, and the rehabilitation robot that is built from them."""
