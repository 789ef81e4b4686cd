include "diffn.mzn";
array[1..5] of int: width = [3, 2, 2, 1, 4];
array[1..5] of int: height = [2, 3, 1, 4, 1];
array[1..5] of var 0..4: x;
array[1..5] of var 0..8: y;
constraint diffn(x, y, width, height) /\ forall(r in 1..5)(x[r] + width[r] <= 5);
solve minimize max(r in 1..5)(y[r] + height[r]);
