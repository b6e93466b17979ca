"""A swap router for two-qubit blocks, which several strategies build on."""
