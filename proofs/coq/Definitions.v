(** The definitions. To believe Theorems.v, read this file and Witnesses.v, and no proof.

    Devices, periods and buses are numbered from 0. A vector is a function of its index, and its
    values past the last index mean nothing. Names are those of refimpl.definitions. *)

Require Export Reals.
Open Scope R_scope.

Fixpoint sum (n : nat) (f : nat -> R) : R := match n with O => 0 | S k => sum k f + f k end.
Notation "∑ i < n , x" := (sum n (fun i => x))
  (at level 41, i name, n at level 10, x at level 41).
Notation "∀ i < n , P" := (forall i : nat, (i < n)%nat -> P)
  (at level 200, i name, n at level 10, right associativity).
Definition indicator (b : bool) : R := if b then 1 else 0.

Definition profile := nat -> R.         (* by period *)
Definition schedule := nat -> profile.  (* by device, then period *)
Definition table := nat -> nat -> R.    (* by bus, then period *)

(** * Functions of one variable, on a set X *)

Definition increasing_on (X : R -> Prop) (f : R -> R) :=
  forall x y, X x -> X y -> x < y -> f x < f y.
Definition convex_on (X : R -> Prop) (g : R -> R) :=
  forall x y z, X x -> X y -> X z -> x < y < z -> (z - x) * g y <= (z - y) * g x + (y - x) * g z.
Definition strictly_convex_on (X : R -> Prop) (g : R -> R) :=
  forall x y z, X x -> X y -> X z -> x < y < z -> (z - x) * g y < (z - y) * g x + (y - x) * g z.

(** The totals are equal, and no k entries of [second] add up to more than the k largest of
    [first]. So [second] is at least as flat. *)
Definition majorizes (T : nat) (first second : profile) :=
  ∑ t < T, first t = ∑ t < T, second t /\
  forall A : nat -> bool, exists B : nat -> bool,
    ∑ t < T, indicator (B t) = ∑ t < T, indicator (A t) /\
    ∑ t < T, indicator (A t) * second t <= ∑ t < T, indicator (B t) * first t.

(** * Markets *)

(** The supply side: which demands it can serve, and phi, the least cost of serving them. *)
Record market := { servable : table -> Prop; supply_cost : table -> R }.

(** The market is the value of a program: dispatch x [serves] a demand, at [cost x]. TCNS19 (1). *)
Definition is_value_of (phi : market) (serves : table -> table -> Prop) (cost : table -> R) :=
  forall D, (servable phi D -> exists x, serves x D /\ supply_cost phi D = cost x) /\
            (forall x, serves x D -> servable phi D /\ supply_cost phi D <= cost x).

Definition dot (M T : nat) (p D : table) := ∑ m < M, ∑ t < T, p m t * D m t.
Definition mix (a : R) (D E : table) : table := fun m t => a * D m t + (1 - a) * E m t.

Definition is_convex (M T : nat) (phi : market) :=
  forall D E F a, servable phi D -> servable phi E -> 0 <= a <= 1 ->
    (∀ m < M, ∀ t < T, F m t = mix a D E m t) ->
    servable phi F /\ supply_cost phi F <= a * supply_cost phi D + (1 - a) * supply_cost phi E.

(** D with x more at bus m in period t. *)
Definition plus_at (D : table) (m t : nat) (x : R) : table :=
  fun m' t' => D m' t' + x * indicator (m' =? m) * indicator (t' =? t).

(** The derivative of phi in D(m, t), from the right if [side] is 1 and from the left if -1. *)
Definition slope (side : R) (phi : market) (D : table) (m t : nat) (price : R) :=
  forall eps, 0 < eps -> exists delta, 0 < delta /\ forall h, 0 < h < delta ->
    let E := plus_at D m t (side * h) in
    servable phi E /\ Rabs ((supply_cost phi E - supply_cost phi D) / (side * h) - price) < eps.

(** The lower and the upper prices at bus m. TCNS19 (3)-(4). *)
Definition double_prices (T : nat) (phi : market) (D : table) (m : nat) (lower upper : profile) :=
  servable phi D /\ ∀ t < T, slope (-1) phi D m t (lower t) /\ slope 1 phi D m t (upper t).

(** The price at bus m in period t does not jump. *)
Definition single_price (phi : market) (D : table) (m t : nat) (price : R) :=
  slope (-1) phi D m t price /\ slope 1 phi D m t price.

(** Every partial derivative of phi exists at D, and they form p. ENERGY19 (3). *)
Definition has_gradient (M T : nat) (phi : market) (D p : table) :=
  servable phi D /\ ∀ m < M, double_prices T phi D m (p m) (p m).

(** The price vector p is valid at D if it is a subgradient of phi there. *)
Definition valid_prices (M T : nat) (phi : market) (D p : table) :=
  forall E, servable phi E -> dot M T p E - dot M T p D <= supply_cost phi E - supply_cost phi D.

(** * Loads: TSG17, CDC17 and TCNS19 *)

Record case := {
  devices : nat;  periods : nat;  buses : nat;  dt : R;  inflexible : table;
  energy : nat -> R;  power : nat -> R;  available : nat -> nat -> bool;  bus : nat -> nat }.

(** Device j moves the power x from period [away] to period [to]. CDC17 (18). *)
Definition swap (u : schedule) (j to away : nat) (x : R) : schedule :=
  fun i t => u i t + x * indicator (i =? j) * (indicator (t =? to) - indicator (t =? away)).

Section Loads.
  Context (c : case).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation P := (power c).

  (** The sets U_j and U. CDC17 (1). *)
  Definition feasible_profile (j : nat) (v : profile) :=
    ∑ t < T, v t * dt c = energy c j /\ ∀ t < T, 0 <= v t <= P j * indicator (available c j t).
  Definition is_feasible (u : schedule) := ∀ j < N, feasible_profile j (u j).

  Definition can_use (j t : nat) := (t < T)%nat /\ available c j t = true.
  Definition same (u v : schedule) := ∀ j < N, ∀ t < T, u j t = v j t.
  Definition within (eps : R) (u v : schedule) := ∀ j < N, ∀ t < T, Rabs (u j t - v j t) < eps.

  (** The most that device j can move between two periods. *)
  Definition largest_swap (u : schedule) (j to away : nat) := Rmin (P j - u j to) (u j away).

  (** The pair belongs to S_j: no pair of available periods scores more. CDC17 (15). *)
  Definition best_pair (j : nat) (score : nat -> nat -> R) (to away : nat) :=
    can_use j to /\ can_use j away /\
    forall a b, can_use j a -> can_use j b -> score a b <= score to away.

  (** Devices 0 to n - 1 take a turn each, in order. With n = N this is F. CDC17 (19). *)
  Fixpoint turns (F : schedule -> nat -> schedule -> Prop) (n : nat) (u v : schedule) :=
    match n with O => same u v | S j => exists w, turns F j u w /\ F w j v end.

  (** A solution of the dynamical system, from a feasible start. CDC17 (14) and (20). *)
  Definition is_run F (run : nat -> schedule) :=
    is_feasible (run O) /\ forall k, turns F N (run k) (run (S k)).

  (** The distance from the run to the set tends to 0. CDC17 (23). *)
  Definition tends_to (set : schedule -> Prop) (run : nat -> schedule) :=
    forall eps, 0 < eps -> exists K, forall k, (K <= k)%nat ->
      exists u, set u /\ within eps (run k) u.

  Definition has_limit (run : nat -> schedule) (u : schedule) :=
    forall eps, 0 < eps -> exists K, forall k, (K <= k)%nat -> within eps (run k) u.

  (** The graph of G over U holds every pair that its points come arbitrarily close to. *)
  Definition has_closed_graph (G : schedule -> schedule -> Prop) :=
    forall u v, (forall eps, 0 < eps -> exists u' v',
                   is_feasible u' /\ G u' v' /\ within eps u' u /\ within eps v' v) ->
      is_feasible u /\ G u v.

  (** ** One price for all buses, [Pi] of the total demand *)

  (** CDC17 (3), and the values that it can take. *)
  Definition total_demand (u : schedule) : profile :=
    fun t => ∑ m < buses c, inflexible c m t + ∑ j < N, u j t.
  Definition possible_demand (x : R) :=
    exists u t, is_feasible u /\ (t < T)%nat /\ x = total_demand u t.

  (** What the profile v costs at the prices that u causes. CDC17 (4). *)
  Definition bill (Pi : R -> R) (u : schedule) (v : profile) :=
    ∑ t < T, Pi (total_demand u t) * v t * dt c.

  (** CDC17 Definition 1, and TSG17 Definition 2. *)
  Definition is_wardrop (Pi : R -> R) (u : schedule) :=
    is_feasible u /\ ∀ j < N, forall v, feasible_profile j v -> bill Pi u (u j) <= bill Pi u v.
  Definition is_epsilon_nash (Pi : R -> R) (u : schedule) (eps : R) :=
    is_feasible u /\
    ∀ j < N, forall v, feasible_profile j v -> bill Pi u (u j) <= bill Pi u v + eps.

  (** The Lyapunov function V. CDC17 (21). *)
  Definition social_cost (g : R -> R) (u : schedule) := ∑ t < T, g (total_demand u t).

  (** CDC17 (7) and (16). *)
  Definition demand_gamma (u : schedule) (j to away : nat) :=
    (total_demand u away - total_demand u to) * (P j - u j to) * u j away.
  Definition swap_size (u : schedule) (j to away : nat) :=
    Rmin (largest_swap u j to away) (Rmax (total_demand u away - total_demand u to) 0 / 2).

  (** The schedule v belongs to F_j(u). CDC17 (17). *)
  Definition successors (u : schedule) (j : nat) (v : schedule) :=
    exists to away, best_pair j (demand_gamma u j) to away /\
                    same (swap u j to away (swap_size u j to away)) v.

  (** The periods that step 2.b.iii of TSG17 Algorithm 1 may find. *)
  Definition paying_pair (u : schedule) (j to away : nat) :=
    can_use j to /\ can_use j away /\
    total_demand u to < total_demand u away /\ u j to < P j /\ 0 < u j away.

  (** A turn of that algorithm: the device swaps between any such periods, if there are some. *)
  Definition free_successors (u : schedule) (j : nat) (v : schedule) :=
    (exists to away, paying_pair u j to away /\
                     same (swap u j to away (swap_size u j to away)) v) \/
    (forall to away, ~ paying_pair u j to away) /\ same u v.

  (** Some device makes a swap of TSG17 Algorithm 2: steps 2.b.iii and 2.b.iv. *)
  Definition one_shot_swap (u v : schedule) :=
    exists j to away, (j < N)%nat /\ can_use j to /\ can_use j away /\
      total_demand u to < total_demand u away /\ u j to < P j /\ 0 < u j away /\
      largest_swap u j to away <= (total_demand u away - total_demand u to) / 2 /\
      same (swap u j to away (largest_swap u j to away)) v.

  (** ** Double prices at each bus, from the market [phi] *)

  (** TCNS19 (8). *)
  Definition demand (u : schedule) : table :=
    fun m t => inflexible c m t + ∑ j < N, indicator (m =? bus c j) * u j t.

  (** The change of cost from the profile w to v, TCNS19 (10), and Definition 2. *)
  Definition cost_change (lower upper w v : profile) :=
    ∑ t < T, (if Rle_dec (w t) (v t) then upper t else lower t) * (v t - w t) * dt c.
  Definition is_variational_wardrop (phi : market) (u : schedule) :=
    is_feasible u /\ ∀ j < N, exists lower upper,
      double_prices T phi (demand u) (bus c j) lower upper /\
      forall v, feasible_profile j v -> 0 <= cost_change lower upper (u j) v.

  (** TCNS19 (12). *)
  Definition gamma (lower upper : profile) (u : schedule) (j to away : nat) :=
    (lower away - upper to) * (P j - u j to) * u j away.

  (** After a swap of x at bus m, the two prices exist and differ by [gap]. Then TCNS19 (5). *)
  Definition price_gap (phi : market) (D : table) (m to away : nat) (x gap : R) :=
    let E := plus_at (plus_at D m to x) m away (- x) in
    exists upper lower, servable phi E /\ slope 1 phi E m to upper /\
                        slope (-1) phi E m away lower /\ gap = Rabs (upper - lower).
  Definition levels_prices (phi : market) (D : table) (m to away : nat) (x : R) :=
    0 <= x /\ exists gap, price_gap phi D m to away x gap /\
      forall y gap', 0 <= y -> price_gap phi D m to away y gap' -> gap <= gap'.

  (** The schedule v belongs to F_j(u). TCNS19 (15)-(18). *)
  Definition network_successors (phi : market) (u : schedule) (j : nat) (v : schedule) :=
    exists lower upper to away x,
      double_prices T phi (demand u) (bus c j) lower upper /\
      best_pair j (gamma lower upper u j) to away /\
      levels_prices phi (demand u) (bus c j) to away x /\
      same (swap u j to away (Rmin x (largest_swap u j to away))) v.

  (** After a swap of x at bus m, the upper price of [to] exceeds the lower price of [away] by
      [difference]. *)
  Definition price_difference (phi : market) (D : table) (m to away : nat) (x difference : R) :=
    let E := plus_at (plus_at D m to x) m away (- x) in
    exists upper lower, servable phi E /\ slope 1 phi E m to upper /\
                        slope (-1) phi E m away lower /\ difference = upper - lower.

  (** TCNS19 (16), with (5) as the errata correct it: x is the least amount at which that
      difference is 0 or more, or else the [most] that can be moved. *)
  Definition turns_prices (phi : market) (D : table) (m to away : nat) (most x : R) :=
    0 <= x <= most /\
    (forall y, 0 <= y < x -> exists d, price_difference phi D m to away y d /\ d < 0) /\
    exists d, price_difference phi D m to away x d /\ (0 <= d \/ x = most).

  (** The schedule v belongs to F_j(u), with that size of swap. *)
  Definition corrected_successors (phi : market) (u : schedule) (j : nat) (v : schedule) :=
    exists lower upper to away x,
      double_prices T phi (demand u) (bus c j) lower upper /\
      best_pair j (gamma lower upper u j) to away /\
      turns_prices phi (demand u) (bus c j) to away (largest_swap u j to away) x /\
      same (swap u j to away x) v.

  (** Both prices are finite at the bus of every device. *)
  Definition has_prices (phi : market) (u : schedule) :=
    ∀ j < N, exists lower upper, double_prices T phi (demand u) (bus c j) lower upper.

  (** Wherever and whenever a device is available there is one price, that of p. Other prices may
      jump. It is so if phi is differentiable there. *)
  Definition no_price_jumps (phi : market) (u : schedule) (p : table) :=
    ∀ j < N, forall t, can_use j t -> single_price phi (demand u) (bus c j) t (p (bus c j) t).
End Loads.

(** * Any devices *)

(** A device's feasible profiles, what a profile takes from the market, and its own cost. *)
Record device := { profiles : profile -> Prop; takes : profile -> table; own_cost : profile -> R }.

Section Devices.
  Context (M T N : nat) (phi : market) (base : table) (d : nat -> device).

  Definition aggregate (u : schedule) : table :=
    fun m t => base m t + ∑ j < N, takes (d j) (u j) m t.
  Definition is_allowed (u : schedule) :=
    (∀ j < N, profiles (d j) (u j)) /\ servable phi (aggregate u).

  (** The social cost with the devices' own costs. ENERGY19 (22). *)
  Definition global_cost (u : schedule) :=
    supply_cost phi (aggregate u) + ∑ j < N, own_cost (d j) (u j).

  (** The regret r is the most that device j can save at the prices p. *)
  Definition device_cost (p : table) (j : nat) (v : profile) :=
    dot M T p (takes (d j) v) + own_cost (d j) v.
  Definition regret (p : table) (u : schedule) (j : nat) (r : R) :=
    is_lub (fun s => exists v, profiles (d j) v /\ s = device_cost p j (u j) - device_cost p j v) r.
End Devices.

(** A device at one of M buses that also holds reserve. Row m of a table is then the demand at
    bus m, and row M + m the reserve that devices hold there. ENERGY19 (12)-(13). *)
Definition with_reserve (M m : nat) (U : profile -> Prop) (reserve : profile -> profile)
    (discomfort : profile -> R) : device :=
  {| profiles := U;  own_cost := discomfort;
     takes v row t := indicator (row =? m) * v t + indicator (row =? M + m) * reserve v t |}.
