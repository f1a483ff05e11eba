"""Our search for problems with shop rules: ruin and recreate under simulated annealing."""
