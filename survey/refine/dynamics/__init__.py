"""The forces on a spacecraft, and each kind of flight as a phase. The au and the Sun's GM are one."""
