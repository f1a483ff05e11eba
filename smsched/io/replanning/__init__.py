"""From an earlier plan and the problem of today to the problem of replanning."""
