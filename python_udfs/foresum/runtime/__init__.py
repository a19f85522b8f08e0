"""Threads, the cluster, compiled code, BLAS and the collector."""
