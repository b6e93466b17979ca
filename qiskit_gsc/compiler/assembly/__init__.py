"""The Assemble stage: join programs into a circuit, and find its layouts and expected faults."""
