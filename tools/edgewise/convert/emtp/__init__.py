"""The `_c_cmp`, `_c_fs`, `_c_fslim` and `_c_lim` records of EMTP netlists."""
