array[1..4, 1..4] of var bool: press;
constraint forall(r, c in 1..4)(xorall([press[a, b] | a, b in 1..4 where abs(a - r) + abs(b - c) <= 1]));
solve satisfy;
