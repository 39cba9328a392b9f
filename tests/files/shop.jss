#++++++++++++++++++++
# Two jobs on two machines
2 2
0 3 1 2
0 1 1 4  # the short one
