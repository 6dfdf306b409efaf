# Which decimal a double prints as.

from libc.stdint cimport int64_t


cdef enum Printing:
    LONG                    # it needs more than 15 digits
    SHORT                   # it is the double nearest to digits * 10**power, with |digits| < 10**15
    UNKNOWN                 # too large or too small to tell without printing it


cdef Printing split_decimal(double value, int64_t* digits, int* power) noexcept nogil
