"""Small files in the benchmark layouts."""

TAILLARD = "Nb of jobs, Nb of Machines, seeds, bounds\n2 2 11 12 9 9\nTimes\n3 5\n2 4\nMachines\n1 2\n2 1\n"
ALB = "<number of tasks>\n3\n\n<cycle time>\n9\n<order strength>\n0,268\n"
ALB += "<task times>\n1 4\n2 5\n3 6\n<precedence relations>\n1,2\n1,3\n<end>"
IN2 = "3\n4\n5\n6\n1,2\n1,3\n-1,-1\n"
SOP = "4\n0 1 2 9\n-1 0 3 4\n-1 -1 0 5\n-1 -1 -1 0\n"
