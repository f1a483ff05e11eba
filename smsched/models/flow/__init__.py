"""The integer forms of flow shops, with the timing and the bounds that their searches and proofs share."""
