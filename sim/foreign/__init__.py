"""Co-simulation of anyone's RTL as it is: any port names, stream and border, and VHDL too.

A test bench that knows nothing of pictures plays one file into the design, a line to a cycle, and
records another. So three simulators share all else.
"""
