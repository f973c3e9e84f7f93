"""LPs and MILPs, solved by outside libraries in a child process."""
