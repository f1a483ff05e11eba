"""The sheets of a workbook: the part that each plays, and how they are joined."""
