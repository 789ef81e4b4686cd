include "all_different.mzn";
array[1..4, 1..4] of var 1..4: cell;
constraint cell[1, 1] = 3;
constraint forall(k in 1..4)(all_different(cell[k, ..]) /\ all_different(cell[.., k]));
constraint forall(r, c in {1, 3})(all_different(cell[r..r + 1, c..c + 1]));
solve satisfy;
