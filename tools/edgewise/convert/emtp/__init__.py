"""The `_c_cmp` and `_c_fs` records of EMTP netlists."""
