"""One module for each rule or cost of the machines. `base` says what it holds, and `table` lists them."""
