(** The second half of the specification: the tolerance, and what each claim says about a schedule.

    It follows docs/equilibrium.md. The schedule need not be feasible, which is why the figures
    about it take some care. *)

From Flexcert Require Export Checker.Specification.

Inductive limit_name :=
| MaxPower (t : nat) | MinPower (t : nat) | Unavailable (t : nat) | Surplus | Shortfall
| Overfull (t : nat) | Empty (t : nat) | FinalLow | FinalHigh | Constraint (k : nat).

Inductive verdict_name :=
| Equilibrium | Approximate | NotEquilibrium (j : nat) (profile : series) (saving : Q).
Record figures := {
  verdict : verdict_name;  tolerance : Q;  epsilon : option Q;
  max_regret : Q;  social_cost : Q;  social_gap : option (limit * limit) }.

(** The first three are the verdict "infeasible". Only [Breaks] says by how much. *)
Inductive claim :=
| Breaks (j : nat) (name : limit_name) (by_ : Q) | Impossible (j : nat) | Unserved
| Judged (f : figures).

Section Device.
  Context (c : case) (d : device) (u : series).
  Notation T := (periods c).
  Notation dt := (step_hours c).

  Definition has_profile (x : plan) := ∀ t < T, x Power t == u t.
  Definition feasible_profile := exists x, feasible c d x /\ has_profile x.

  (** * The profile u as it is written *)

  Definition as_written (x : plan) :=
    has_profile x /\
    match kind d with
    | Battery _ start _ => battery_levels c start x
    | Store _ => ∀ t < T, x Charge t == pos (u t) /\ x Discharge t == pos (- u t)
    | _ => True
    end.

  (** The level after n periods, where the profile leaves no choice. *)
  Fixpoint store_level (s : store) (start : Q) (n : nat) :=
    match n with
    | O => start
    | S t => Qred (next_level c s t (store_level s start t) (pos (u t)) (pos (- u t)) 0)
    end.
  Definition level_after (n : nat) : option Q :=
    match kind d with
    | Battery _ start _ => Some (start + dt * ∑ t < n, u t)
    | Store s => if spill s || simultaneous s then None
                 else option_map (fun start => store_level s start n) (initial s)
    | _ => None
    end.

  (** How far u breaks a limit, if the device has that limit. *)
  Definition over (a b : option Q) :=
    match a, b with Some a, Some b => Some (a - b) | _, _ => None end.
  Definition excess (name : limit_name) : option Q :=
    let within t (z : option Q) := if t <? T then z else None in
    match name, kind d with
    | MaxPower t, _ => within t (if available d t then over (Some (u t)) (power d t) else None)
    | MinPower t, _ => within t (over (lowest d t) (Some (u t)))
    | Unavailable t, _ => within t (if available d t then None else Some (Qabs (u t)))
    | Surplus, Load energy _ _ _ => Some (delivered c u - energy)
    | Shortfall, Load energy None _ _ => Some (energy - delivered c u)
    | Overfull t, Battery full _ _ => within t (over (level_after (S t)) (Some full))
    | Overfull t, Store s => within t (over (level_after (S t)) (Some (capacity s t)))
    | Empty t, Battery _ _ _ => within t (over (Some 0) (level_after (S t)))
    | Empty t, Store s => within t (over (Some (minimum s t)) (level_after (S t)))
    | FinalLow, Battery _ _ final => over (Some final) (level_after T)
    | FinalLow, Store s => over (final_min s) (level_after T)
    | FinalHigh, Battery _ _ final => over (level_after T) (Some final)
    | FinalHigh, Store s => over (level_after T) (final_max s)
    | Constraint k, Linear n rows =>
        let z := Some (∑ t < T, terms (rows k) t * u t) in
        if k <? n
        then Some (Qmax (value (over z (at_most (rows k)))) (value (over (at_least (rows k)) z)))
        else None
    | _, _ => None
    end.

  (** A store's power does not fix its cost if its level or spill is priced, or if it may pay to
      charge and discharge at once. Its cost is then the least of the nearest feasible plans. *)
  Definition never (f : series) := every T (fun t => is_zero (f t)).
  Definition may_overlap (s : store) t :=
    let can (a : limit) := match a with Some z => negb (Qle_bool z 0) | None => true end in
    simultaneous s && can (highest d t) && can (minus (lowest d t)) &&
    negb (Qeq_bool (charge_efficiency s t) (/ discharge_efficiency s t) &&
          Qle_bool 0 (charge_cost s t + discharge_cost s t)).
  Definition power_fixes_cost :=
    match kind d with
    | Store s => never (level_cost s) && never (spill_cost s) &&
        (every T (fun t => negb (may_overlap s t)) ||
         never (charge_cost s) && never (charge_cost_quadratic s) &&
         never (discharge_cost s) && never (discharge_cost_quadratic s))
    | _ => true
    end.
  Definition distance (x : plan) :=
    largest T (fun t => if available d t then Qabs (x Power t - u t) else 0).
  Definition own_cost (written : plan) (z : Q) :=
    if power_fixes_cost then z == cost c d written
    else exists x, feasible c d x /\ z == cost c d x /\
           forall y, feasible c d y -> distance y <= distance x ->
                     distance x <= distance y /\ z <= cost c d y.

  (** The papers' devices may deviate from x to any y that keeps the energy and breaks no limit
      further. If x is feasible, those are the feasible plans, as for every other device. *)
  Definition no_further (own : Q) (low : limit) (z : Q) (high : limit) :=
    between (option_map (Qmin own) low) z (option_map (Qmax own) high).
  Definition deviation (x y : plan) :=
    let powers := ∀ t < T,
      if available d t then no_further (x Power t) (min_power d t) (y Power t) (power d t)
      else between (Some (x Power t)) (y Power t) (Some (x Power t)) in
    match kind d with
    | Load _ None _ true => powers /\ delivered c (y Power) == delivered c (x Power)
    | Battery full start _ =>
        powers /\ battery_levels c start y /\ y Level (pred T) == x Level (pred T) /\
        ∀ t < T, no_further (x Level t) (Some 0) (y Level t) (Some full)
    | _ => feasible c d y
    end.

  (** * Its size: its rating, but at most 100 times the largest power that it can reach *)

  Definition its_periods := ∑ t < T | available d t, 1.
  Definition top (v : series) := largest T (fun t => Qabs (v t)).
  Definition rating :=
    match kind d with
    | Load _ None _ true => value (power d 0)
    | _ => if every T (fun t => given (highest d t) && given (lowest d t))
           then largest T (fun t => Qmax (value (highest d t)) (- value (lowest d t))) else top u
    end.
  Definition size_at_least (z : Q) :=
    z == 0 \/ 0 <= z <= rating /\
      exists x, feasible c d x /\ z <= 100000 / Qmax its_periods 1000 * top (x Power).
  Definition is_idle := forall x, feasible c d x -> ∀ t < T, x Power t == 0.
End Device.

(** * The schedule u at the tolerance tau

    X is u as written. A certificate may understate the [sizes], and need not name every [idle]
    device. Both only narrow the nudges, the drift and the stakes. *)

Section Schedule.
  Context (c : case) (u : nat -> series) (X : nat -> plan).
  Context (tau : Q) (sizes : nat -> Q) (idle : nat -> bool).
  Notation T := (periods c).
  Notation N := (devices c).
  Notation "'d' j" := (device_at c j) (at level 9).

  (** An idle device may err as much as the [widest] one, but adds only what it errs by. *)
  Definition nudge (widest : Q) j :=
    tau * if idle j then Qmin (rating c (d j) (u j)) widest else sizes j.
  Definition power_error j t := if idle j then Qabs (u j t) else tau * sizes j.
  Definition reserve_error j t :=
    let resting : plan := fun q _ =>
      match q, kind (d j) with Level, Battery _ start _ => start | _, _ => 0 end in
    if idle j then Qabs (reserve c (d j) (X j) t - reserve c (d j) resting t)
    else tau * sizes j *
         match kind (d j) with Battery _ _ _ => inject_Z (Z.of_nat (S t)) | _ => 1 end.
  Definition drift : table := fun r t =>
    if r =? buses c then ∑ j < N | pays_reserve c, count (d j) * reserve_error j t
    else ∑ j < N | bus (d j) =? r, count (d j) * power_error j t.

  (** In period t, the demand D is within a share of the drift of the schedule's. *)
  Definition close (share : Q) t (D : table) :=
    ∀ r < S (buses c), Qabs (D r t - demand_of c X r t) <= share * drift r t.

  (** Each period is a span of its own, unless a demand charge, a ramp or a budget joins them. *)
  Definition joined :=
    let free (p : plant) :=
      every T (fun t => negb (given (ramp_down p t) || given (ramp_up p t))) in
    match market c with
    | Curve _ _ _ => false
    | Tariff _ _ site => given (demand_charge site)
    | Dc net => negb ((budgets net =? 0) && every (links net) (fun k => free (link_at net k)) &&
                      every (generators net) (fun g => free (generator_at net g)))
    end.
  Definition span t := if joined then 0%nat else t.

  (** The figures are taken at the demand D. It is the schedule's in each span that can be served,
      where the share is 0. In any other, it takes the least share of the drift that will do. *)
  Context (shares : nat -> Q) (D : table).
  Definition is_nearest :=
    (∀ t < T, close (shares (span t)) t D) /\
    ∀ i < T, 0 <= shares i <= 1 /\
      forall x E share, serves c x E -> 0 <= share ->
        (∀ t < T, span t = i -> close share t E) -> shares i <= share.

  (** The typical price of device j, the lower median of |p| + rho in its periods, is at least z.
      Each price is the valid one nearest to 0, and is 0 in a span that cannot be served. *)
  Definition typical_price_at_least j (z : Q) :=
    exists small : table,
      (∀ r < S (buses c), ∀ t < T, small r t == 0 \/
         shares (span t) == 0 /\ forall p, valid c p D -> small r t <= Qabs (p r t)) /\
      let cheaper t := negb (Qle_bool z (small (bus (d j)) t + small (buses c) t)) in
      2 * ∑ t < T | available (d j) t && cheaper t, 1 < its_periods c (d j).

  (** The first of the tolerance's three conditions, and then all three. *)
  Definition is_near j (v : plan) :=
    feasible c (d j) v /\ ∀ t < T, Qabs (v Power t - u j t) <= nudge (largest N sizes) j.
  Definition passes j := exists v p E z,
    is_near j v /\ (∀ t < T, close 1 t E) /\ valid c p E /\
    (z == 0 \/ typical_price_at_least j z) /\
    let stake := sizes j * step_hours c * its_periods c (d j) * z in
    forall y, feasible c (d j) y -> pays c (d j) p v - pays c (d j) p y <= tau * stake.

  (** The regret is the most that a deviation saves, at the valid prices that are worst for it. *)
  Context (own : nat -> Q).
  Definition saved j (p : table) (y : plan) := own j + bill c (d j) p (X j) - pays c (d j) p y.
  Definition regret_at_most j (z : Q) :=
    forall y, deviation c (d j) (X j) y -> exists p, valid c p D /\ saved j p y <= z.
  Definition saves j (y : plan) (z : Q) :=
    (j < N)%nat /\ deviation c (d j) (X j) y /\ forall p, valid c p D -> z <= saved j p y.

  Definition figures_hold (f : figures) :=
    (∀ j < N, exists v, is_near j v) /\
    (exists z, least_supply_cost c D z /\ social_cost f == z + ∑ j < N, count (d j) * own j) /\
    is_gap c (social_cost f) (social_gap f) /\
    (∀ j < N, regret_at_most j (max_regret f)) /\
    (max_regret f == 0 \/ exists j y, saves j y (max_regret f)) /\
    match verdict f with
    | Equilibrium =>
        max_regret f == 0 /\ exists Y, (∀ j < N, has_profile c (u j) (Y j)) /\ is_equilibrium c Y
    | Approximate =>
        match epsilon f with Some z => max_regret f <= z | None => ∀ j < N, passes j end
    | NotEquilibrium j profile saving =>
        pos (value (epsilon f)) < saving /\ regret_at_most j saving /\
        exists y, has_profile c profile y /\ saves j y saving
    end.
End Schedule.

(** * What it means that a claim is true of a case and a schedule *)

Definition is_true (c : case) (u : nat -> series) (what : claim) :=
  let d := device_at c in
  let written X := ∀ j < devices c, as_written c (d j) (u j) (X j) in
  match what with
  | Breaks j name z =>
      (j < devices c)%nat /\ ~ feasible_profile c (d j) (u j) /\
      exists e, excess c (d j) (u j) name = Some e /\ e == z /\ 0 < z
  | Impossible j => (j < devices c)%nat /\ ~ feasible_profile c (d j) (u j)
  | Unserved => exists X, written X /\ forall x, ~ serves c x (demand_of c X)
  | Judged f => exists X own sizes idle shares D,
      0 <= tolerance f /\ written X /\
      (∀ j < devices c, own_cost c (d j) (u j) (X j) (own j) /\
         size_at_least c (d j) (u j) (sizes j) /\ (idle j = true -> is_idle c (d j))) /\
      is_nearest c u X (tolerance f) sizes idle shares D /\
      figures_hold c u X (tolerance f) sizes idle shares D own f
  end.

(** The verdicts that deny an equilibrium. Theorems.v shows that they do, if own costs are convex. *)
Definition is_failure (what : claim) :=
  match what with
  | Judged f => match verdict f with NotEquilibrium _ _ _ => True | _ => False end
  | _ => True
  end.
Definition has_convex_cost (c : case) (d : device) :=
  match kind d with
  | Store s => ∀ t < periods c, 0 <= charge_cost_quadratic s t /\ 0 <= discharge_cost_quadratic s t
  | _ => True
  end.
