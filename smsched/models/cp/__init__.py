"""The form as constraints for CP-SAT: all that the timing of an order shares with `exact/cpsat/`."""
