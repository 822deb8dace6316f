(** The second half of the specification: the tolerance, and what each claim says about a schedule.

    It follows docs/equilibrium.md. The schedule need not be feasible, which is why the figures
    about it take some care. *)

From Flexcert Require Export Checker.Specification.
Import ListNotations.

Inductive limit_name :=
| MaxPower (t : nat) | MinPower (t : nat) | Unavailable (t : nat) | Surplus | Shortfall
| Overfull (t : nat) | Empty (t : nat) | FinalLow | FinalHigh | Constraint (k : nat)
| MinOnPower (t : nat) | DailyDischarge (k : nat).

Inductive verdict_name :=
| Equilibrium | Approximate | NotEquilibrium (j : nat) (profile : series) (saving : Q) | Feasible
| NoVerdict.
(** [None] claims nothing of [max_regret] or [optimal]. The [old_scales] are those of the tolerance
    as it was when format 2 was written. *)
Record figures := {
  verdict : verdict_name;  tolerance : Q;  old_scales : bool;  epsilon : option Q;
  max_regret : option Q;  social_cost : Q;  social_gap : option (limit * limit);
  optimal : option bool }.

(** The least of some magnitudes that is not 0, or else 0. *)
Definition values (n : nat) (f : nat -> Q) := map f (seq 0 n).
Definition least_not_zero : list Q -> Q :=
  fold_right (fun a b => if is_zero a then b else if is_zero b then Qabs a else Qmin (Qabs a) b) 0.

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

  (** The level after n periods, where the profile leaves no choice. *)
  Fixpoint store_level (s : store) (start : Q) (n : nat) :=
    match n with
    | O => start
    | S t => Qred (next_level c s t (store_level s start t) (pos (u t)) (pos (- u t)) 0)
    end.
  Definition as_written (x : plan) :=
    has_profile x /\
    match kind d with
    | Battery _ start _ => battery_levels c start x
    | Store s => (∀ t < T, x Charge t == pos (u t) /\ x Discharge t == pos (- u t)) /\
        (final_value s == 0 \/ x Level (pred T) == store_level s (value (initial s)) T)
    | _ => True
    end.
  Definition level_after (n : nat) : option Q :=
    match kind d with
    | Battery _ start _ => Some (start + ∑ t < n, dt t * u t)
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
    | MinOnPower t, _ => within t (Some (Qmin (u t) (min_on_power d t - u t)))
    | DailyDischarge k, _ =>
        if k <? days c then over (Some (discharged c u k)) (daily_discharge d) else None
    | _, _ => None
    end.

  (** A store's power does not fix its cost if its level or spill is priced, if it may pay to
      charge and discharge at once, or if its last level has a value and is left open. Its cost is
      then the least of the nearest feasible plans. *)
  Definition never (f : series) := every T (fun t => is_zero (f t)).
  Definition may_overlap (s : store) t :=
    let can (a : limit) := match a with Some z => negb (Qle_bool z 0) | None => true end in
    simultaneous s && can (highest d t) && can (minus (lowest d t)) &&
    negb (Qeq_bool (charge_efficiency s t) (/ discharge_efficiency s t) &&
          Qle_bool 0 (charge_cost s t + discharge_cost s t)).
  Definition power_fixes_cost :=
    match kind d with
    | Store s =>
        let apart := every T (fun t => negb (may_overlap s t)) in
        never (level_cost s) && never (spill_cost s) &&
        (apart || never (charge_cost s) && never (charge_cost_quadratic s) &&
                  never (discharge_cost s) && never (discharge_cost_quadratic s)) &&
        (is_zero (final_value s) || apart && negb (spill s) && given (initial s))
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
      further. If x is feasible, those are the feasible plans, as for every other device. But the
      papers' ON/OFF load may deviate to profiles that are not ON/OFF. *)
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

  (** * Its size: its rating, but at most 100 times the largest power that it can reach, and 100
      times the larger of its scheduled peak and its smallest figure. A load's reach ignores its
      on/off rules. *)

  Definition its_periods := ∑ t < T | available d t, 1.
  Definition its_hours := ∑ t < T | available d t, dt t.
  Definition top (v : series) := largest T (fun t => Qabs (v t)).
  Definition rating :=
    match kind d with
    | Load _ None _ true => value (power d 0)
    | _ => if every T (fun t => given (highest d t) && given (lowest d t))
           then largest T (fun t => Qmax (value (highest d t)) (- value (lowest d t))) else top u
    end.
  Definition smallest_figure :=
    let longest := largest T dt in
    let as_power := map (fun energy => energy / longest) in
    least_not_zero (
      values T (fun t => value (power d t)) ++ values T (fun t => value (min_power d t)) ++
      values T (min_on_power d) ++
      match kind d with
      | Load energy _ _ _ => as_power [energy]
      | Battery full start final => as_power [full; start; final]
      | Store s => values T (inflow s) ++ as_power (
          values T (capacity s) ++ values T (minimum s) ++
          map value [initial s; final_min s; final_max s; daily_discharge d])
      | Linear n rows => flat_map (fun k =>
          let weight := ∑ t < T, Qabs (terms (rows k) t) in
          [value (at_least (rows k)) / weight; value (at_most (rows k)) / weight]) (seq 0 n)
      end).
  Definition size_by (old : bool) (reach : Q) :=
    Qmin rating (if old then 100000 / Qmax its_periods 1000 * reach
                 else 40000 / Qmax its_periods 400 * Qmin reach (Qmax (top u) smallest_figure)).
  Definition can_reach (x : plan) :=
    match kind d with Load _ _ _ _ => keeps_limits c d x | _ => feasible c d x end.
  Definition size_at_least (old : bool) (z : Q) :=
    z == 0 \/ exists x, can_reach x /\ 0 <= z <= size_by old (top (x Power)).
  Definition is_idle := forall x, feasible c d x -> ∀ t < T, x Power t == 0.
End Device.

(** * The schedule u at the tolerance tau

    X is u as written. A certificate may understate the [sizes], and need not name every [idle]
    device. Both only narrow the nudges, the drift and the stakes. *)

Section Schedule.
  Context (c : case) (u : nat -> series) (X : nat -> plan).
  Context (tau : Q) (sizes : nat -> Q) (idle : nat -> bool).
  Notation T := (periods c).
  Notation dt := (step_hours c).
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
         match kind (d j) with Battery _ _ _ => (∑ k < S t, dt k) / dt t | _ => 1 end.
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
    | Tariff site => negb (charges site =? 0)
    | Network net => negb ((budgets net =? 0) && every (links net) (fun k => free (link_at net k)) &&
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

  (** ** The regret that a device is allowed *)

  (** Each price is the valid one nearest to 0, and is 0 in a span that cannot be served. *)
  Definition below_prices (small : table) :=
    ∀ r < S (buses c), ∀ t < T, small r t == 0 \/
      shares (span t) == 0 /\ forall p, valid c p D -> small r t <= Qabs (p r t).
  Definition below_median j (m : series) (z : Q) :=
    2 * ∑ t < T | available (d j) t && negb (Qle_bool z (m t)), 1 < its_periods c (d j).

  (** On a tariff, the import as it is written decides which of the two prices counts. *)
  Definition written_import (site : tariff) t :=
    site_demand site t - site_renewables site t + ∑ j < N, count (d j) * u j t.
  Definition lowest_rate (site : tariff) j :=
    let hours := ∑ t < T, dt t in
    least_not_zero (
      values T (import_price site) ++ values T (export_price site) ++
      flat_map (fun i => let k := charge_at site i in values (tiers k) (fun l => tier_price k l / hours))
               (seq 0 (charges site)) ++
      match kind (d j) with
      | Load _ shortfall_cost discomfort _ => [value shortfall_cost; value discomfort]
      | Store s => final_value s ::
          flat_map (values T) [charge_cost s; discharge_cost s; level_cost s; spill_cost s]
      | _ => []
      end).

  (** It is tau times its turnover, in which no price counts for more than their lower median, plus
      at most 1/10000 of what its size would cost in all its hours at the lowest price. *)
  Definition allowance j (traded m : series) (median lowest : Q) :=
    tau * ∑ t < T | available (d j) t, dt t * traded t * Qmin (m t) median +
    Qmin tau (1 # 10000) * (sizes j * its_hours c (d j) * lowest).
  Definition site_allowance (site : tariff) (imports : series) j (median : Q) :=
    allowance j (fun t => Qmin (Qabs (u j t)) (Qabs (imports t)))
      (fun t => Qabs (if Qle_bool (imports t) 0 then export_price site t else import_price site t))
      median (lowest_rate site j).
  Definition is_allowed (old : bool) j (z : Q) :=
    z == 0 \/
    match old, market c with
    | false, Tariff site => exists median,
        below_median j (fun t => Qabs (import_price site t)) median /\
        z == site_allowance site (written_import site) j median
    | _, _ => exists small median lowest,
        let m t := small (bus (d j)) t + small (buses c) t in
        below_prices small /\ below_median j m median /\
        (∀ t < T, available (d j) t = true -> lowest <= m t) /\
        z == if old then tau * (sizes j * its_hours c (d j) * median)
             else allowance j (fun t => Qabs (u j t)) m median lowest
    end.

  (** ** The tolerance's three conditions *)

  Context (allowed : nat -> Q).
  Definition is_near j (v : plan) :=
    feasible c (d j) v /\ ∀ t < T, Qabs (v Power t - u j t) <= nudge (largest N sizes) j.
  Definition nearly_valid (p : table) := exists E, (∀ t < T, close 1 t E) /\ valid c p E.
  Definition nearly_best j (p : table) := exists v, is_near j v /\
    forall y, feasible c (d j) y -> pays c (d j) p v - pays c (d j) p y <= allowed j.
  Definition passes j := exists p, nearly_valid p /\ nearly_best j p.

  (** ** Feasible, and of least cost, within the tolerance *)

  Definition is_nudged (V : nat -> plan) (x : plan) :=
    (∀ j < N, is_near j (V j)) /\ serves c x (demand_of c V).
  Definition nearly_least (z : Q) :=
    forall other, attainable c other -> z - other <= ∑ j < N, count (d j) * allowed j.
  (** No device alone can lower the cost by more than it is allowed. *)
  Definition optimal_by_cost := exists V x,
    is_nudged V x /\ nearly_least (total_cost c V x) /\
    ∀ j < N, idle j = false -> forall v y,
      let Y i := if i =? j then v else V i in
      feasible c (d j) v -> serves c y (demand_of c Y) ->
      total_cost c V x - total_cost c Y y <= count (d j) * allowed j.
  (** One vector of prices suits all. A polynomial price must rise over every feasible demand. *)
  Definition price_rises :=
    match market c with
    | Curve demand renewables (Polynomial l) => exists a b, rises_on l a b /\
        forall Y, (∀ j < N, feasible c (d j) (Y j)) ->
          ∀ t < T, a <= demand t - renewables t + demand_of c Y 0%nat t <= b
    | _ => True
    end.
  Definition optimal_by_prices := price_rises /\ exists p, nearly_valid p /\ ∀ j < N, nearly_best j p.
  (** A wide tolerance forgives noise, not money: it also asks for the cost z as it is written. *)
  Definition is_optimal (z : Q) :=
    let in_money := 1 # 10000 < tau -> nearly_least z in
    optimal_by_cost /\ in_money \/
    optimal_by_prices /\ match market c with Tariff _ => in_money | _ => True end.

  (** ** The figures and the verdict *)

  (** The regret is the most that a deviation saves, at the valid prices that are worst for it. *)
  Context (own : nat -> Q).
  Definition saved j (p : table) (y : plan) := own j + bill c (d j) p (X j) - pays c (d j) p y.
  Definition regret_at_most j (z : Q) :=
    forall y, deviation c (d j) (X j) y -> exists p, valid c p D /\ saved j p y <= z.
  Definition saves j (y : plan) (z : Q) :=
    (j < N)%nat /\ deviation c (d j) (X j) y /\ forall p, valid c p D -> z <= saved j p y.

  (** The bill as it is written knows no limits of groups. It keeps a limit of the connection, and
      a rule about the grid, only in the periods in which some curtailment does. *)
  Definition billed (site : tariff) : case :=
    let unless_broken (z : Q) (a : limit) (allows : nat -> bool) :=
      if Qle_bool z 0 && negb (every N allows) then Some 0
      else if Qle_bool z (value a) then a else None in
    let imports := written_import site in
    {| periods := T;  step_hours := dt;  days := days c;  day := day c;
       months := months c;  month := month c;  devices := N;  device_at := device_at c;
       market := Tariff {|
         site_demand := site_demand site;  site_renewables := site_renewables site;
         curtailable := curtailable site;
         import_price := import_price site;  export_price := export_price site;
         import_limit t := unless_broken (imports t) (import_limit site t)
           (fun j => charge_from_grid (d j) || Qle_bool (u j t) 0);
         export_limit t := unless_broken (- (imports t + spare site t)) (export_limit site t)
           (fun j => discharge_to_grid (d j) || Qle_bool 0 (u j t));
         charges := charges site;  charge_at := charge_at site;
         groups := 0;  group_min := group_min site;  group_max := group_max site;  circuits := 1;
         circuit_at _ := {| circuit_weight _ := 0; from_grid := true; to_grid := true |} |} |}.
  Definition total_load : table := fun r t => if r =? 0 then ∑ j < N, count (d j) * u j t else 0.
  Definition is_supply_cost (v : verdict_name) (z : Q) :=
    match v, market c with
    | Feasible, Tariff site => least_supply_cost (billed site) total_load z
    | _, _ => is_nearest /\ least_supply_cost c D z
    end.

  Definition verdict_holds (f : figures) :=
    match verdict f with
    | Equilibrium => exists Y, (∀ j < N, has_profile c (u j) (Y j)) /\ is_equilibrium c Y
    | Approximate =>
        match epsilon f, max_regret f with
        | Some most, Some z => z <= most
        | Some most, None => ∀ j < N, regret_at_most j most
        | None, _ => ∀ j < N, passes j
        end
    | NotEquilibrium j profile saving =>
        pos (value (epsilon f)) < saving /\ (exists y, has_profile c profile y /\ saves j y saving) /\
        (given (max_regret f) = true -> regret_at_most j saving)
    | Feasible => exists V x, is_nudged V x
    | NoVerdict => True
    end.
  Definition figures_hold (f : figures) :=
    (∀ j < N, exists v, is_near j v) /\
    (exists z, is_supply_cost (verdict f) z /\ social_cost f == z + ∑ j < N, count (d j) * own j) /\
    is_gap c (social_cost f) (social_gap f) /\
    match max_regret f with
    | Some z => (∀ j < N, regret_at_most j z) /\ (z == 0 \/ exists j y, saves j y z)
    | None => True
    end /\
    verdict_holds f /\
    match optimal f with
    | Some true => is_optimal (social_cost f)
    | Some false => exists other, attainable c other /\ other < social_cost f
    | None => True
    end.
End Schedule.

(** * What it means that a claim is true of a case and a schedule *)

Definition is_true (c : case) (u : nat -> series) (what : claim) :=
  let d := device_at c in
  let written X := ∀ j < devices c, as_written c (d j) (u j) (X j) in
  match market c with Tariff site => wired c site | _ => True end /\
  match what with
  | Breaks j name z =>
      (j < devices c)%nat /\ ~ feasible_profile c (d j) (u j) /\
      exists e, excess c (d j) (u j) name = Some e /\ e == z /\ 0 < z
  | Impossible j => (j < devices c)%nat /\ ~ feasible_profile c (d j) (u j)
  | Unserved => exists X, written X /\ forall x, ~ serves c x (demand_of c X)
  | Judged f => exists X own sizes idle shares D allowed,
      0 <= tolerance f /\ written X /\
      (∀ j < devices c,
         own_cost c (d j) (u j) (X j) (own j) /\ (idle j = true -> 0 < tolerance f /\ is_idle c (d j)) /\
         size_at_least c (d j) (u j) (old_scales f) (sizes j) /\
         is_allowed c u (tolerance f) sizes shares D (old_scales f) j (allowed j)) /\
      figures_hold c u X (tolerance f) sizes idle shares D allowed own f
  end.

(** The verdicts that deny an equilibrium. Theorems.v shows that they do, if own costs are convex. *)
Definition is_failure (what : claim) :=
  match what with
  | Judged f => match verdict f with NotEquilibrium _ _ _ => True | _ => False end
  | _ => True
  end.
(** The papers' devices have none of the rules of [keeps_rules], unless a load is ON/OFF. *)
Definition is_continuous (c : case) (d : device) :=
  match kind d with
  | Load _ None _ true | Battery _ _ _ => forall u, keeps_rules c d u
  | _ => True
  end.
Definition has_convex_cost (c : case) (d : device) :=
  match kind d with
  | Store s => ∀ t < periods c, 0 <= charge_cost_quadratic s t /\ 0 <= discharge_cost_quadratic s t
  | _ => True
  end.
