(** The model that a certificate speaks of. To believe Checker/Theorems.v, read this file and
    Claims.v, and no proof.

    Numbers are rational. Devices, periods and the parts of a network are numbered from 0, and the
    values of a function past the last index mean nothing. Names are the keys of a case file. *)

Require Export Bool Arith List QArith Qabs Qminmax.

(** [Qred] only cancels the common factors of a fraction. *)
Fixpoint sum (n : nat) (counts : nat -> bool) (f : nat -> Q) : Q :=
  match n with
  | O => 0
  | S k => if counts k then Qred (sum k counts f + f k) else sum k counts f
  end.
Notation "∑ i < n | b , x" := (sum n (fun i => b) (fun i => x))
  (at level 35, i name, n at level 10, x at level 41).
Notation "∑ i < n , x" := (∑ i < n | true, x)
  (at level 35, i name, n at level 10, x at level 41).
Notation "∀ i < n , P" := (forall i : nat, (i < n)%nat -> P)
  (at level 200, i name, n at level 10, right associativity).
Fixpoint every (n : nat) (test : nat -> bool) : bool :=
  match n with O => true | S k => test k && every k test end.
Fixpoint largest (n : nat) (f : nat -> Q) : Q :=
  match n with O => 0 | S k => Qmax (largest k f) (f k) end.
Definition pos (z : Q) := Qmax z 0.
Definition is_zero (z : Q) := Qeq_bool z 0.

Definition series := nat -> Q.     (* by period *)
Definition limit := option Q.      (* [None] is no limit *)
Definition given {A} (a : option A) := if a then true else false.
Definition value (a : limit) := match a with Some z => z | None => 0 end.
Definition minus : limit -> limit := option_map Qopp.
Definition between (low : limit) (z : Q) (high : limit) :=
  match low with Some a => a <= z | None => True end /\
  match high with Some b => z <= b | None => True end.

(** * The data of a case *)

Record store := {
  capacity : series;  minimum : series;  initial : option Q;  (* [None] is cyclic *)
  final_min : limit;  final_max : limit;  inflow : series;  standing_loss : series;
  charge_efficiency : series;  discharge_efficiency : series;  spill : bool;  simultaneous : bool;
  charge_cost : series;  discharge_cost : series;  level_cost : series;  spill_cost : series;
  charge_cost_quadratic : series;  discharge_cost_quadratic : series }.
Record constraint := { terms : series;  at_least : limit;  at_most : limit }.

(** A [Battery] is the papers' storage, without losses or costs. A load has [one_rating] if its
    power is one number. *)
Inductive device_kind :=
| Load (energy : Q) (shortfall_cost discomfort : option Q) (one_rating : bool)
| Battery (capacity initial final : Q)
| Store (s : store)
| Linear (n : nat) (constraints : nat -> constraint).

(** [min_power] is 0 for a load, and minus the discharge power for storage. *)
Record device := {
  kind : device_kind;  bus : nat;  count : Q;
  available : nat -> bool;  min_power : nat -> limit;  power : nat -> limit }.

Definition point := (Q * Q)%type.
Inductive curve :=
| Affine (slope : Q) (intercept : series) | Points (a b : point) (rest : list point).

Record tariff := {
  import_price : series;  export_price : series;  demand_charge : option Q;
  import_limit : nat -> limit;  export_limit : nat -> limit }.

Inductive cost_curve := Quadratic (a b c : series) | Pieces (n : nat) (corner : nat -> point).
(** What generators and links have in common. *)
Record plant := {
  least : nat -> limit;  most : nat -> limit;  running_cost : cost_curve;
  ramp_down : nat -> limit;  ramp_up : nat -> limit }.
Record generator := { unit_of :> plant;  unit_bus : nat;  reserve_cost : option cost_curve }.
Record link := {
  link_of :> plant;  link_from : nat;  link_to : nat;  fixed_loss : Q;  loss_share : series;
  outputs : nat;  output_bus : nat -> nat;  efficiency : nat -> series }.
Record line := {
  line_from : nat;  line_to : nat;  reactance : Q;  tap : Q;  shift : Q;  line_limit : limit;
  min_difference : nat -> limit;  max_difference : nat -> limit }.
Record node := {
  bus_demand : series;  conductance : Q;  min_angle : nat -> limit;  max_angle : nat -> limit }.
Record budget := {
  by_generator : nat -> series;  by_link : nat -> series;
  budget_min : limit;  budget_max : limit }.
Record network := {
  base_mva : Q;  reserve_requirement : option series;  device_reserve : bool;
  nodes : nat;  node_at : nat -> node;  lines : nat;  line_at : nat -> line;
  generators : nat;  generator_at : nat -> generator;  links : nat;  link_at : nat -> link;
  budgets : nat;  budget_at : nat -> budget }.

Inductive market_kind :=
| Curve (demand renewables : series) (f : curve)
| Tariff (demand renewables : series) (site : tariff)
| Dc (net : network).

Record case := {
  periods : nat;  step_hours : Q;  market : market_kind;
  devices : nat;  device_at : nat -> device }.

(** A plan of a device, or of the supply side, gives each of its quantities in each period. *)
Inductive quantity :=
| Power | Charge | Discharge | Spilled | Level
| Served (row : nat) | Bought | Sold | Peak | Flow (l : nat) | Angle (b : nat)
| Output (g : nat) | Held (g : nat) | Sent (k : nat) | Paid (q : quantity).
Definition plan := quantity -> series.

(** Demands and prices have a row for each bus, and then one for reserve. The reserve that devices
    offer counts as a negative demand. *)
Definition table := nat -> series.

(** * Price curves. The outer pieces go on for ever. *)

Definition straight (a b : point) (z : Q) :=
  snd a + (snd b - snd a) / (fst b - fst a) * (z - fst a).
Fixpoint price_along (a b : point) (rest : list point) (z : Q) : Q :=
  match rest with
  | c :: rest => if Qle_bool z (fst b) then straight a b z else price_along b c rest z
  | nil => straight a b z
  end.
(** The integral of that price from the point a to z, by trapezoids. *)
Definition trapezoid (a b : point) (z : Q) := (z - fst a) * (snd a + straight a b z) * (1 # 2).
Fixpoint area_along (a b : point) (rest : list point) (z : Q) : Q :=
  match rest with
  | c :: rest => if Qle_bool z (fst b) then trapezoid a b z
                 else Qred (trapezoid a b (fst b) + area_along b c rest z)
  | nil => trapezoid a b z
  end.
Definition along {A} (g : point -> point -> list point -> A) (f : curve) (t : nat) :=
  match f with
  | Affine slope intercept => g (0, intercept t) (1, intercept t + slope) nil
  | Points a b rest => g a b rest
  end.

Section Case.
  Context (c : case).
  Notation T := (periods c).
  Notation dt := (step_hours c).
  Notation N := (devices c).

  Definition buses := match market c with Dc net => nodes net | _ => 1%nat end.
  Definition pays_reserve :=
    match market c with
    | Dc net => given (reserve_requirement net) && device_reserve net
    | _ => false
    end.

  (** * A device: its feasible plans, its reserve and its own cost *)

  Section Device.
    Context (d : device).

    Definition lowest t := if available d t then min_power d t else Some 0.
    Definition highest t := if available d t then power d t else Some 0.
    Definition delivered (u : series) := dt * ∑ t < T, u t.

    Definition battery_levels (start : Q) (x : plan) :=
      ∀ t < T, x Level t == match t with O => start | S k => x Level k end + dt * x Power t.

    Definition next_level (s : store) t (before charge discharge spilled : Q) :=
      (1 - standing_loss s t) * before +
      dt * (charge_efficiency s t * charge - / discharge_efficiency s t * discharge
            + inflow s t - spilled).
    Definition store_limits (s : store) (x : plan) :=
      between (final_min s) (x Level (pred T)) (final_max s) /\
      ∀ t < T,
        let before := match t, initial s with
                      | S k, _ => x Level k | O, Some start => start
                      | O, None => x Level (pred T) end in
        x Power t == x Charge t - x Discharge t /\
        x Level t == next_level s t before (x Charge t) (x Discharge t) (x Spilled t) /\
        between (Some 0) (x Charge t) (highest t) /\
        between (Some 0) (x Discharge t) (minus (lowest t)) /\
        between (Some 0) (x Spilled t) (Some (if spill s then pos (inflow s t) else 0)) /\
        between (Some (minimum s t)) (x Level t) (Some (capacity s t)).

    Definition keeps_limits (x : plan) :=
      (∀ t < T, between (lowest t) (x Power t) (highest t)) /\
      match kind d with
      | Load energy shortfall_cost _ _ =>
          between (Some (if shortfall_cost then 0 else energy)) (delivered (x Power)) (Some energy)
      | Battery full start final =>
          battery_levels start x /\ x Level (pred T) == final /\
          ∀ t < T, between (Some 0) (x Level t) (Some full)
      | Store s => store_limits s x
      | Linear n rows =>
          ∀ k < n,
            between (at_least (rows k)) (∑ t < T, terms (rows k) t * x Power t) (at_most (rows k))
      end.
    Definition one_way := match kind d with Store s => negb (simultaneous s) | _ => false end.
    Definition feasible (x : plan) :=
      keeps_limits x /\ (one_way = true -> ∀ t < T, x Charge t * x Discharge t == 0).

    (** ENERGY19 (10) and (12). *)
    Definition reserve (x : plan) t :=
      match pays_reserve, kind d with
      | true, Load _ _ _ _ => x Power t
      | true, Battery _ _ _ => Qmin (/ dt * x Level t) (x Power t - value (min_power d t))
      | _, _ => 0
      end.

    (** What a load lacks at the end if it skips period t, and then takes full power.
        ENERGY19 (16). *)
    Definition lack (energy : Q) (x : plan) t :=
      energy - dt * (∑ k < t | available d k, x Power k +
                     ∑ k < T | available d k && (t <? k), value (power d k)).
    Definition cost (x : plan) :=
      match kind d with
      | Load energy shortfall_cost discomfort _ =>
          match shortfall_cost with
          | Some w => w * pos (energy - delivered (x Power)) | None => 0 end +
          match discomfort with
          | Some w => ∑ t < T | available d t, w * pos (lack energy x t) | None => 0 end
      | Store s => dt * ∑ t < T,
          (charge_cost s t * x Charge t + charge_cost_quadratic s t * (x Charge t * x Charge t) +
           discharge_cost s t * x Discharge t +
           discharge_cost_quadratic s t * (x Discharge t * x Discharge t) +
           level_cost s t * x Level t + spill_cost s t * x Spilled t)
      | _ => 0
      end.

    Definition bill (p : table) (x : plan) :=
      dt * ∑ t < T, (p (bus d) t * x Power t - p buses t * reserve x t).
    Definition pays (p : table) (x : plan) := cost x + bill p x.
  End Device.

  (** * The supply side: its feasible plans, their cost, and the valid prices *)

  Section Network.
    Context (net : network) (x : plan).
    Notation G := (generator_at net).
    Notation K := (link_at net).
    Notation L := (line_at net).

    (** A piecewise-linear cost is a quantity of its own, which lies above each piece. *)
    Definition covers (f : cost_curve) (q : quantity) t :=
      match f with
      | Pieces n corner => ∀ k < n, straight (corner k) (corner (S k)) (x q t) <= x (Paid q) t
      | Quadratic _ _ _ => True
      end.
    Definition hourly (f : cost_curve) (q : quantity) t :=
      match f with
      | Pieces _ _ => x (Paid q) t
      | Quadratic a b c => a t * (x q t * x q t) + b t * x q t + c t
      end.
    Definition runs (u : plant) (q : quantity) t :=
      between (least u t) (x q t) (most u t) /\ covers (running_cost u) q t /\
      match t with
      | S k => between (minus (ramp_down u t)) (x q t - x q k) (ramp_up u t)
      | O => True
      end.
    Definition holding g := if reserve_requirement net then reserve_cost (G g) else None.

    Definition injection b t :=
      ∑ g < generators net | unit_bus (G g) =? b, x (Output g) t +
      ∑ l < lines net | line_to (L l) =? b, x (Flow l) t -
      ∑ l < lines net | line_from (L l) =? b, x (Flow l) t +
      ∑ k < links net | link_to (K k) =? b,
        ((1 - loss_share (K k) t) * x (Sent k) t - fixed_loss (K k)) -
      ∑ k < links net | link_from (K k) =? b, x (Sent k) t +
      ∑ k < links net, ∑ i < outputs (K k) | output_bus (K k) i =? b,
        efficiency (K k) i t * x (Sent k) t.

    (** TCNS19 (2) and ENERGY19 (2), in the DC model. *)
    Definition power_flow t :=
      (∀ g < generators net, runs (G g) (Output g) t /\
         match holding g with
         | Some f => between (Some 0) (x (Held g) t) None /\ covers f (Held g) t /\
                     between None (x (Output g) t + x (Held g) t) (most (G g) t)
         | None => True
         end) /\
      (∀ k < links net, runs (K k) (Sent k) t) /\
      (∀ l < lines net,
         let across := x (Angle (line_from (L l))) t - x (Angle (line_to (L l))) t in
         reactance (L l) * tap (L l) / base_mva net * x (Flow l) t == across - shift (L l) /\
         between (minus (line_limit (L l))) (x (Flow l) t) (line_limit (L l)) /\
         between (min_difference (L l) t) across (max_difference (L l) t)) /\
      (∀ b < nodes net,
         let here := node_at net b in
         injection b t == bus_demand here t + conductance here + x (Served b) t /\
         between (min_angle here t) (x (Angle b) t) (max_angle here t)) /\
      match reserve_requirement net with
      | Some required => required t + (if device_reserve net then x (Served (nodes net)) t else 0)
                         <= ∑ g < generators net | given (holding g), x (Held g) t
      | None => True
      end.
    Definition within_budget (b : budget) :=
      between (budget_min b)
        (dt * ∑ t < T, (∑ g < generators net, by_generator b g t * x (Output g) t +
                        ∑ k < links net, by_link b k t * x (Sent k) t))
        (budget_max b).
    Definition network_cost t :=
      ∑ g < generators net, (hourly (running_cost (G g)) (Output g) t +
                             match holding g with Some f => hourly f (Held g) t | None => 0 end) +
      ∑ k < links net, hourly (running_cost (K k)) (Sent k) t.
  End Network.

  Definition dispatchable (x : plan) :=
    match market c with
    | Curve _ _ _ => True
    | Tariff demand renewables site => ∀ t < T,
        x Bought t - x Sold t == demand t - renewables t + x (Served 0) t /\
        between (Some 0) (x Bought t) (import_limit site t) /\
        between (Some 0) (x Sold t) (export_limit site t) /\
        if demand_charge site
        then x Bought t <= x Peak 0%nat /\ between (Some 0) (x Peak 0%nat) None else True
    | Dc net =>
        (∀ t < T, power_flow net x t) /\ ∀ b < budgets net, within_budget net x (budget_at net b)
    end.
  Definition supply_cost (x : plan) :=
    match market c with
    | Curve demand renewables f => dt * ∑ t < T,
        (along area_along f t (demand t - renewables t + x (Served 0) t) - along area_along f t 0)
    | Tariff _ _ site =>
        dt * ∑ t < T, (import_price site t * x Bought t - export_price site t * x Sold t) +
        value (demand_charge site) * x Peak 0%nat
    | Dc net => dt * ∑ t < T, network_cost net x t
    end.

  Definition agree (D E : table) := ∀ r < S buses, ∀ t < T, D r t == E r t.
  Definition dot (p D : table) := dt * ∑ t < T, ∑ r < S buses, p r t * D r t.
  Definition serves (x : plan) (D : table) := dispatchable x /\ agree (fun r => x (Served r)) D.
  Definition least_supply_cost (D : table) (z : Q) :=
    exists x, serves x D /\ supply_cost x == z /\ forall y, serves y D -> z <= supply_cost y.

  (** A curve gives its price. Elsewhere p is valid if it is a subgradient of the least cost. *)
  Definition curve_prices (demand renewables : series) (f : curve) (D : table) : table :=
    fun r t => if r =? 0 then along price_along f t (demand t - renewables t + D 0%nat t) else 0.
  Definition valid (p D : table) :=
    match market c with
    | Curve demand renewables f => agree p (curve_prices demand renewables f D)
    | _ => exists x, serves x D /\
             forall y E, serves y E -> supply_cost x + dot p E - dot p D <= supply_cost y
    end.

  (** * Equilibrium and the social cost. X has a plan for each device. *)

  Notation "'d' j" := (device_at c j) (at level 9).

  Definition demand_of (X : nat -> plan) : table := fun r t =>
    if r =? buses then - ∑ j < N, count (d j) * reserve (d j) (X j) t
    else ∑ j < N | bus (d j) =? r, count (d j) * X j Power t.

  (** Whatever else a device could do, at some valid prices it would pay no less. *)
  Definition is_equilibrium (X : nat -> plan) :=
    (exists p, valid p (demand_of X)) /\
    ∀ j < N, feasible (d j) (X j) /\
      forall y, feasible (d j) y ->
        exists p, valid p (demand_of X) /\ pays (d j) p (X j) <= pays (d j) p y.

  (** Some feasible schedule can be served at the social cost z. ENERGY19 (22). *)
  Definition attainable (z : Q) :=
    exists X x, (∀ j < N, feasible (d j) (X j)) /\ serves x (demand_of X) /\
                z == supply_cost x + ∑ j < N, count (d j) * cost (d j) (X j).

  (** The gap encloses z less the least social cost. There is none if nothing is attainable. *)
  Definition is_gap (z : Q) (gap : option (limit * limit)) :=
    match gap with
    | Some (lower, upper) =>
        (forall other, attainable other -> between None (z - other) upper) /\
        match lower with
        | Some a => exists other, attainable other /\ a <= z - other | None => True end
    | None => forall other, ~ attainable other
    end.
End Case.
