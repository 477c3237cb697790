import tracemalloc


def peak_bytes(job):
    """Return the most that Python and NumPy hold at once, beyond what they held."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
