"""The blueprints, run against the integration and its simulators."""
