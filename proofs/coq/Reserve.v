(** The vehicles and batteries of ENERGY19, and its Algorithm 1. *)

From Flexcert Require Import Definitions.

(** The rest of a device's data are those of a [case]. A battery's [power] is its greatest rate of
    charging, and [least] is minus that of discharging. Its [energy] is not used. *)
Inductive kind := Vehicle (penalty : R) | Battery (least initial capacity : R).

Section Fleet.
  Context (c : case) (kind_of : nat -> kind) (phi : market).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation M := (buses c).

  (** Each device is at a bus, no penalty is negative, and a battery is always available. *)
  Definition is_fleet := 0 < dt c /\ ∀ j < N, (bus c j < M)%nat /\
    match kind_of j with
    | Vehicle xi => 0 <= xi
    | Battery _ _ _ => ∀ t < T, available c j t = true
    end.

  (** A battery's energy after period t. (6). *)
  Definition level (initial : R) (v : profile) (t : nat) := initial + ∑ x < (S t), v x * dt c.

  (** (4) and (7). *)
  Definition may_take (j : nat) (v : profile) :=
    match kind_of j with
    | Vehicle _ => feasible_profile c j v
    | Battery least initial capacity =>
        ∑ t < T, v t = 0 /\
        ∀ t < T, 0 <= level initial v t <= capacity /\ least <= v t <= power c j
    end.

  (** (9) and (11). *)
  Definition reserve_of (j : nat) (v : profile) : profile := fun t =>
    match kind_of j with
    | Vehicle _ => v t
    | Battery least initial _ => Rmin (level initial v t / dt c) (v t - least)
    end.

  (** (17), with the max of the errata, and (16). *)
  Definition missed_energy (j : nat) (v : profile) (t : nat) :=
    Rmax 0 (energy c j - (∑ x < t, v x * dt c
                          + ∑ x < T, indicator ((t <? x) && available c j x) * power c j * dt c)).
  Definition discomfort_of (j : nat) (v : profile) :=
    match kind_of j with
    | Vehicle xi => ∑ t < T, indicator (available c j t) * xi * missed_energy j v t
    | Battery _ _ _ => 0
    end.

  (** Rows m and M + m of [seen u] are (12) and (13), and [fleet_cost] is V of (22). *)
  Definition member (j : nat) :=
    with_reserve M (bus c j) (may_take j) (reserve_of j) (discomfort_of j).
  Definition base : table := fun m t => indicator (m <? M) * inflexible c m t.
  Definition seen := aggregate N base member.
  Definition fleet_allows := is_allowed N phi base member.
  Definition fleet_cost := global_cost N phi base member.

  (** What Assumption 1 gives at one schedule: the derivatives (3) exist, at least wherever and
      whenever a device is available. Row m of p is the price of energy, and row M + m is -rho. *)
  Definition reserve_prices (u : schedule) (p : table) := ∀ j < N, forall t, can_use c j t ->
    single_price phi (seen u) (bus c j) t (p (bus c j) t) /\
    single_price phi (seen u) (M + bus c j) t (p (M + bus c j)%nat t).

  (** (15) and (19), and the condition (21) of Definition 1 for one device. *)
  Definition own_bill (p : table) (j : nat) (v : profile) :=
    let rho t := - p (M + bus c j)%nat t in
    ∑ t < T, (p (bus c j) t * v t - rho t * reserve_of j v t) + discomfort_of j v.
  Definition is_best_response (p : table) (u : schedule) (j : nat) :=
    forall v, may_take j v -> own_bill p j (u j) <= own_bill p j v.

  Section Pair.
    Context (p : table) (u : schedule) (j to away : nat).
    Notation after := (swap u j to away).

    (** The amount x is at most a, b and c of (26)-(28). *)
    Definition within_bounds (x : R) :=
      x <= power c j - u j to /\
      match kind_of j with
      | Vehicle _ => x <= u j away /\ x <= power c j
      | Battery least initial capacity =>
          x <= u j away - least /\
          (forall t, (away <= t < to)%nat -> x <= level initial (u j) t / dt c) /\
          (forall t, (to <= t < away)%nat -> x <= (capacity - level initial (u j) t) / dt c)
      end.

    (** Up to the amount d, the device's cost changes at this rate. (29b). *)
    Definition bill_is_linear (rate d : R) :=
      forall x, 0 <= x <= d -> own_bill p j (after x j) - own_bill p j (u j) = rate * x.

    (** (29). The rate is the derivative of the device's cost along the swap, which at a kink is
        one-sided, as in Appendix A. *)
    Definition meets_lemma_1 (d : R) := 0 <= d /\ exists rate,
      (exists small, 0 < small /\ bill_is_linear rate small) /\
      (d = 0 <-> 0 <= rate) /\ bill_is_linear rate d /\
      forall x, 0 < x <= d -> servable phi (seen (after x)) /\ fleet_cost (after x) < fleet_cost u.

    (** delta = min(a, b, c, d), for some d that meets Lemma 1. (25). *)
    Definition is_delta (delta : R) := exists d, meets_lemma_1 d /\
      within_bounds delta /\ delta <= d /\ forall x, within_bounds x -> x <= d -> x <= delta.

    (** Up to this amount the device's reserve and discomfort have no kink. *)
    Definition before_kink (most : R) := exists (r : profile) (s : R), forall x, 0 <= x <= most ->
      (∀ t < T, reserve_of j (after x j) t = reserve_of j (u j) t + r t * x) /\
      discomfort_of j (after x j) = discomfort_of j (u j) + s * x.

    (** The d of the errata: of the swaps up to [most], the smallest that has the least cost. *)
    Definition is_cheapest_swap (most d : R) :=
      0 <= d <= most /\ servable phi (seen (after d)) /\
      forall x, 0 <= x <= most -> servable phi (seen (after x)) ->
        fleet_cost (after d) <= fleet_cost (after x) /\
        (x < d -> fleet_cost (after d) < fleet_cost (after x)).
  End Pair.

  (** The turn of device j: steps 2.b.i and 2.b.ii of Algorithm 1. *)
  Definition reserve_successors (u : schedule) (j : nat) (v : schedule) :=
    exists p delta to away, reserve_prices u p /\
      (forall a b, can_use c j a -> can_use c j b -> is_delta p u j a b (delta a b)) /\
      best_pair c j delta to away /\ same c (swap u j to away (delta to away)) v.
End Fleet.
