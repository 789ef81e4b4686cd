include "cumulative.mzn";
array[1..7] of int: length = [3, 2, 4, 0, 2, 3, 1];
array[1..7] of int: crew = [2, 1, 2, 3, 3, 1, 2];
array[1..7] of var 0..15: start;
var 0..20: finish;
constraint cumulative(start, length, crew, 4);
constraint start[1] + length[1] <= start[5] /\ start[2] + length[2] <= start[6];
constraint forall(t in 1..7)(start[t] + length[t] <= finish);
solve :: int_search(start, smallest, indomain_min) minimize finish;
