"""What `abm.compiled` needs of Numba's insides. Nothing here knows about epidemics."""
