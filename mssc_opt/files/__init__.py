"""Reading and writing instances, plans and tables."""
