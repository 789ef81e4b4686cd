array[1..4] of var int: coins;
constraint forall(c in coins)(c >= 0) /\ sum(k in 1..4)([1, 7, 12, 25][k] * coins[k]) = 59;
solve minimize sum(coins);
