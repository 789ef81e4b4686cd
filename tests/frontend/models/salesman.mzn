include "circuit.mzn";
array[0..6] of var 0..6: next;
array[0..6, 0..6] of int: distance = array2d(0..6, 0..6, [(7 * a + 3 * b * b + a * b) mod 17 + 1 | a, b in 0..6]);
constraint circuit(next);
solve minimize sum(a in 0..6)(distance[a, next[a]]);
