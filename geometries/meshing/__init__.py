"""Has Gmsh mesh a plane region or a cavity, graded towards its notches."""
