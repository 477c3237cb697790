from twosample_sk.core._compile import kernel


def test_a_kernel_works_where_it_cannot_be_cached():
    # numba has nowhere to cache a function that has no file, as on a read-only disk.
    namespace = {}
    exec(compile("def double(x): return 2 * x", "<nowhere>", "exec"), namespace)
    assert kernel(namespace["double"])(21) == 42
