include "alldifferent_except_0.mzn";
include "table.mzn";
array[1..4] of var 0..3: hour;
constraint alldifferent_except_0(hour);
constraint table([hour[1], hour[2]], [| 0, 1 | 1, 2 | 2, 3 | 0, 0 |]) \/ hour[4] = 3;
constraint table([hour[3], hour[4]], [| 0, 3 | 1, 0 | 0, 0 | 2, 1 | 3, 2 |]);
solve satisfy;
