"""Proofs that others can check. `checker` stands alone, and the other modules make certificates for it."""
