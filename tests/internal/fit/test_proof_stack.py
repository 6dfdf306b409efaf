"""The stack that the kernel of a proof needs."""

import pytest
from public.test_safety import SANITIZED, run


@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer makes every frame larger")
def test_the_longest_path_of_a_proof_fits_in_a_small_stack():
    """No box decides a row whose error is so large, so the search follows its cursor to the narrowest box."""
    printed = run("""
        from flatdepth._fit.kernels import WEDGE_BLOCK, explore
        threading.stack_size(1 << 17)
        size = 16
        path = bytes([2 * size - 2] + [axis << 2 for axis in range(size - 1)] * 50)
        rows = np.eye(size), np.full(size, 100.0), np.ones(size, np.int32), np.zeros((size, WEDGE_BLOCK), np.int8)
        def work():
            cursor, _, leaf = explore(*rows, WEDGE_BLOCK, 0, np.zeros(size), path, 1, np.zeros(size, np.int32))
            print(int(cursor == path), leaf[1])
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
    """)
    assert printed == [1, 16]
