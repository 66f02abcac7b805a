"""How code runs: kernels and their cache, threads, child processes, and limits on time and memory."""
