"""What every layer needs in order to run. It knows nothing of depth.

context    A thread's arenas, its counted work, and the polling that lets a deadline or Ctrl-C end a kernel
platform   What differs between compilers and systems: wide products, atomics and the clock
deadline   The one way in which Python code keeps time
memory     How much memory the process may take
optional   Imports of the packages that only some modules need
"""
