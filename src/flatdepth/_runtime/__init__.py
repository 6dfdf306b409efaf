"""What the Python of every layer needs in order to run. It knows nothing of depth.

deadline   The one way in which Python code keeps time
memory     How much memory the process may take
optional   Imports of the packages that only some modules need
"""
