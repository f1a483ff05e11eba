"""The rules and costs of a real shop, on one machine or on parallel machines."""
