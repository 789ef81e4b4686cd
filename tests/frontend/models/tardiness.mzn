include "disjunctive_strict.mzn";
array[1..5] of int: length = [4, 2, 5, 3, 1];
array[1..5] of int: due = [5, 3, 12, 7, 4];
array[1..5] of var 0..15: start;
array[1..5] of var int: late = [max(0, start[t] + length[t] - due[t]) | t in 1..5];
constraint disjunctive_strict(start, length);
solve minimize sum(t in 1..5)(t * late[t]);
