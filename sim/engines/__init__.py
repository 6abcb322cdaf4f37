"""The simulators. Each plays a stimulus into a core and yields a trace, and judges nothing."""
