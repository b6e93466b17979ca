"""The pass, the plugins and the bridge: circuits in, circuits out."""
