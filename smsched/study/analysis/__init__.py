"""Tables, tests and pictures of finished runs. Nothing here runs a method."""
