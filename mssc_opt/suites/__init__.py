"""The frozen suites: instances that a name always means, with their best plans and bounds."""
