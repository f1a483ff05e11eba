"""The papers' algorithms, as they were published. Our own searches use none of them."""
