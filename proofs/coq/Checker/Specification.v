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
  charge_cost_quadratic : series;  discharge_cost_quadratic : series;  final_value : Q }.
Record constraint := { terms : series;  at_least : limit;  at_most : limit }.

(** A [Battery] is the papers' storage, without losses or costs. A load has [one_rating] if its
    power is one number. *)
Inductive device_kind :=
| Load (energy : Q) (shortfall_cost discomfort : option Q) (one_rating : bool)
| Battery (capacity initial final : Q)
| Store (s : store)
| Linear (n : nat) (constraints : nat -> constraint).

(** [min_power] is 0 for a load, and minus the discharge power for storage. The last line is for a
    site: the device's weight in each of its limits, and the two rules about the grid. *)
Record device := {
  kind : device_kind;  bus : nat;  count : Q;
  available : nat -> bool;  min_power : nat -> limit;  power : nat -> limit;
  min_on_power : series;  on_off : bool;  uninterrupted : bool;  daily_discharge : limit;
  weight_in : nat -> Q;  charge_from_grid : bool;  discharge_to_grid : bool }.

Definition point := (Q * Q)%type.
Inductive curve :=
| Affine (slope : Q) (intercept : series) | Points (a b : point) (rest : list point)
| Polynomial (coefficients : list Q).  (* the lowest power first *)

(** Tier 0 has the base price, and starts at 0. *)
Record demand_charge := {
  counted : nat -> bool;  monthly : bool;  peak_so_far : Q;
  tiers : nat;  tier_start : nat -> Q;  tier_price : nat -> Q }.
(** A site's buses are its circuits: groups of devices that its rules treat alike. See [wired]. *)
Record circuit := { circuit_weight : nat -> Q;  from_grid : bool;  to_grid : bool }.
Record tariff := {
  site_demand : series;  site_renewables : series;  curtailable : bool;
  import_price : series;  export_price : series;
  import_limit : nat -> limit;  export_limit : nat -> limit;
  charges : nat;  charge_at : nat -> demand_charge;
  groups : nat;  group_min : nat -> nat -> limit;  group_max : nat -> nat -> limit;
  circuits : nat;  circuit_at : nat -> circuit }.

Inductive cost_curve := Quadratic (a b c : series) | Pieces (n : nat) (corner : nat -> point).
(** What generators and links have in common. *)
Record plant := {
  least : nat -> limit;  most : nat -> limit;  running_cost : cost_curve;
  ramp_down : nat -> limit;  ramp_up : nat -> limit }.
Record generator := {
  unit_of :> plant;  unit_bus : nat;  reserve_cost : option cost_curve;
  min_reactive : nat -> limit;  max_reactive : nat -> limit }.
Record link := {
  link_of :> plant;  link_from : nat;  link_to : nat;  fixed_loss : Q;  loss_share : series;
  outputs : nat;  output_bus : nat -> nat;  efficiency : nat -> series }.
Record line := {
  line_from : nat;  line_to : nat;  reactance : Q;  tap : Q;  shift : Q;  line_limit : limit;
  min_difference : nat -> limit;  max_difference : nat -> limit;
  resistance : Q;  loss : nat -> Q;  reactive_loss : nat -> Q }.
Record node := {
  bus_demand : series;  conductance : Q;  min_angle : nat -> limit;  max_angle : nat -> limit;
  reactive_demand : series;  susceptance : Q;  min_voltage : Q;  max_voltage : Q }.
Record budget := {
  by_generator : nat -> series;  by_link : nat -> series;
  budget_min : limit;  budget_max : limit }.
Record network := {
  base_mva : Q;  reserve_requirement : option series;  device_reserve : bool;
  linear_ac : bool;  corners : nat;  polygon : nat -> point;
  nodes : nat;  node_at : nat -> node;  lines : nat;  line_at : nat -> line;
  generators : nat;  generator_at : nat -> generator;  links : nat;  link_at : nat -> link;
  budgets : nat;  budget_at : nat -> budget }.

Inductive market_kind :=
| Curve (demand renewables : series) (f : curve) | Tariff (site : tariff) | Network (net : network).

(** [day] and [month] give the one in which a period begins. *)
Record case := {
  periods : nat;  step_hours : series;
  days : nat;  day : nat -> nat;  months : nat;  month : nat -> nat;
  market : market_kind;  devices : nat;  device_at : nat -> device }.

(** A plan of a device, or of the supply side, gives each of its quantities in each period.
    Nothing in the specification reads a [Helper]: those are variables of the checker's programs. *)
Inductive helper :=
| Part | Begun | Ended | Given | Radius | Bought | Sold | Peak (k m : nat) | Tier (k m j : nat).
Inductive quantity :=
| Power | Charge | Discharge | Spilled | Level
| Served (row : nat) | Curtailed | Flow (l : nat) | Back (l : nat) | Angle (b : nat)
| SquaredVoltage (b : nat) | Output (g : nat) | Held (g : nat) | Sent (k : nat)
| Reactive (q : quantity) | Paid (q : quantity) | Helper (h : helper).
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
Fixpoint polynomial (l : list Q) (z : Q) := match l with nil => 0 | a :: l => a + z * polynomial l z end.
Fixpoint integrated (k : Q) (l : list Q) :=
  match l with nil => nil | a :: l => a / k :: integrated (k + 1) l end.
Definition integral (l : list Q) (z : Q) := z * polynomial (integrated 1 l) z.
Definition rises_on (l : list Q) (a b : Q) :=
  forall x y, a <= x -> x <= y -> y <= b -> polynomial l x <= polynomial l y.
(** Applies g to a curve of straight pieces, and h to a polynomial. *)
Definition along {A} (g : point -> point -> list point -> A) (h : list Q -> A) (f : curve) (t : nat) :=
  match f with
  | Affine slope intercept => g (0, intercept t) (1, intercept t + slope) nil
  | Points a b rest => g a b rest
  | Polynomial l => h l
  end.
Definition price_at := along price_along polynomial.
Definition area_to := along area_along integral.

Section Case.
  Context (c : case).
  Notation T := (periods c).
  Notation dt := (step_hours c).
  Notation N := (devices c).

  Definition buses :=
    match market c with Network net => nodes net | Tariff site => circuits site | _ => 1%nat end.
  Definition pays_reserve :=
    match market c with
    | Network net => given (reserve_requirement net) && device_reserve net
    | _ => false
    end.

  (** * A device: its feasible plans, its reserve and its own cost *)

  Section Device.
    Context (d : device).

    Definition lowest t := if available d t then min_power d t else Some 0.
    Definition highest t := if available d t then power d t else Some 0.
    Definition delivered (u : series) := ∑ t < T, dt t * u t.

    Definition battery_levels (start : Q) (x : plan) :=
      ∀ t < T, x Level t == match t with O => start | S k => x Level k end + dt t * x Power t.

    Definition next_level (s : store) t (before charge discharge spilled : Q) :=
      (1 - standing_loss s t) * before +
      dt t * (charge_efficiency s t * charge - / discharge_efficiency s t * discharge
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

    (** It draws nothing or at least its minimum. If it is ON/OFF, it draws nothing or its full
        power in all periods but one: TSG17 (13) and Remark 4. If it is uninterrupted, the periods
        in which it draws are consecutive. And it gives no more in a day than it may. *)
    Definition part_filled (u : series) t := 0 < u t < value (highest t).
    Definition discharged (u : series) k := ∑ t < T | day c t =? k, dt t * pos (- u t).
    Definition keeps_rules (u : series) :=
      (∀ t < T, 0 < u t -> min_on_power d t <= u t) /\
      (on_off d = true -> ∀ t < T, part_filled u t -> ∀ s < t, ~ part_filled u s) /\
      (uninterrupted d = true -> ∀ t < T, ∀ s < t, ∀ r < s, 0 < u r -> 0 < u t -> 0 < u s) /\
      ∀ k < days c, between None (discharged u k) (daily_discharge d).

    Definition one_way := match kind d with Store s => negb (simultaneous s) | _ => false end.
    Definition feasible (x : plan) :=
      keeps_limits x /\ (one_way = true -> ∀ t < T, x Charge t * x Discharge t == 0) /\
      keeps_rules (x Power).

    (** ENERGY19 (10) and (12). *)
    Definition reserve (x : plan) t :=
      match pays_reserve, kind d with
      | true, Load _ _ _ _ => x Power t
      | true, Battery _ _ _ => Qmin (/ dt t * x Level t) (x Power t - value (min_power d t))
      | _, _ => 0
      end.

    (** What a load lacks at the end if it skips period t, and then takes full power.
        ENERGY19 (16). *)
    Definition lack (energy : Q) (x : plan) t :=
      energy - (∑ k < t | available d k, dt k * x Power k +
                ∑ k < T | available d k && (t <? k), dt k * value (power d k)).
    Definition cost (x : plan) :=
      match kind d with
      | Load energy shortfall_cost discomfort _ =>
          match shortfall_cost with
          | Some w => w * pos (energy - delivered (x Power)) | None => 0 end +
          match discomfort with
          | Some w => ∑ t < T | available d t, w * pos (lack energy x t) | None => 0 end
      | Store s => ∑ t < T, dt t *
          (charge_cost s t * x Charge t + charge_cost_quadratic s t * (x Charge t * x Charge t) +
           discharge_cost s t * x Discharge t +
           discharge_cost_quadratic s t * (x Discharge t * x Discharge t) +
           level_cost s t * x Level t + spill_cost s t * x Spilled t)
          - final_value s * x Level (pred T)
      | _ => 0
      end.

    Definition bill (p : table) (x : plan) :=
      ∑ t < T, dt t * (p (bus d) t * x Power t - p buses t * reserve x t).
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
      ∑ l < lines net | line_to (L l) =? b,
        (if linear_ac net then -1 * x (Back l) t else x (Flow l) t) -
      ∑ l < lines net | line_from (L l) =? b, x (Flow l) t +
      ∑ k < links net | link_to (K k) =? b,
        ((1 - loss_share (K k) t) * x (Sent k) t - fixed_loss (K k)) -
      ∑ k < links net | link_from (K k) =? b, x (Sent k) t +
      ∑ k < links net, ∑ i < outputs (K k) | output_bus (K k) i =? b,
        efficiency (K k) i t * x (Sent k) t.

    (** The linearised AC model. Each end of a line has its own flow, which is the power that enters
        there: [Flow] with the sign 1 at [line_from], and [Back] with the sign -1 at [line_to]. *)
    Definition admittance (l : line) (z : Q) :=
      base_mva net * z / (resistance l * resistance l + reactance l * reactance l).
    Definition edge (k : nat) : point :=
      let (a, b) := (polygon net k, polygon net (if S k =? corners net then 0%nat else S k)) in
      let turn := fst a * snd b - snd a * fst b in ((snd b - snd a) / turn, (fst a - fst b) / turn).
    Definition line_end (l : line) (q : quantity) (sign : Q) t :=
      let (g, b) := (admittance l (resistance l), admittance l (- reactance l)) in
      let angle := x (Angle (line_from l)) t - x (Angle (line_to l)) t - shift l in
      let drop := / (tap l * tap l) * x (SquaredVoltage (line_from l)) t
                  - x (SquaredVoltage (line_to l)) t in
      let law by_angle by_drop (lost : nat -> Q) :=
        (sign * by_angle + lost 0%nat) * angle + (sign * by_drop / 2 + lost 1%nat) * drop
        + lost 2%nat in
      x q t == law (- b) g (loss l) /\ x (Reactive q) t == law (- g) (- b) (reactive_loss l) /\
      ∀ k < corners net,
        between None (fst (edge k) * x q t + snd (edge k) * x (Reactive q) t) (line_limit l).
    Definition reactive_flow t :=
      (∀ g < generators net,
         between (min_reactive (G g) t) (x (Reactive (Output g)) t) (max_reactive (G g) t)) /\
      ∀ b < nodes net,
        let here := node_at net b in
        ∑ g < generators net | unit_bus (G g) =? b, x (Reactive (Output g)) t -
        ∑ l < lines net | line_from (L l) =? b, x (Reactive (Flow l)) t -
        ∑ l < lines net | line_to (L l) =? b, x (Reactive (Back l)) t +
        susceptance here * x (SquaredVoltage b) t == reactive_demand here t /\
        between (Some (min_voltage here * min_voltage here)) (x (SquaredVoltage b) t)
                (Some (max_voltage here * max_voltage here)).

    (** TCNS19 (2) and ENERGY19 (2). *)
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
         (if linear_ac net then line_end (L l) (Flow l) 1 t /\ line_end (L l) (Back l) (-1) t
          else reactance (L l) * tap (L l) / base_mva net * x (Flow l) t == across - shift (L l) /\
               between (minus (line_limit (L l))) (x (Flow l) t) (line_limit (L l))) /\
         between (min_difference (L l) t) across (max_difference (L l) t)) /\
      (∀ b < nodes net,
         let here := node_at net b in
         injection b t == bus_demand here t + x (Served b) t +
           conductance here * (if linear_ac net then x (SquaredVoltage b) t else 1) /\
         between (min_angle here t) (x (Angle b) t) (max_angle here t)) /\
      (if linear_ac net then reactive_flow t else True) /\
      match reserve_requirement net with
      | Some required => required t + (if device_reserve net then x (Served (nodes net)) t else 0)
                         <= ∑ g < generators net | given (holding g), x (Held g) t
      | None => True
      end.
    Definition within_budget (b : budget) :=
      between (budget_min b)
        (∑ t < T, dt t * (∑ g < generators net, by_generator b g t * x (Output g) t +
                          ∑ k < links net, by_link b k t * x (Sent k) t))
        (budget_max b).
    Definition network_cost t :=
      ∑ g < generators net, (hourly (running_cost (G g)) (Output g) t +
                             match holding g with Some f => hourly f (Held g) t | None => 0 end) +
      ∑ k < links net, hourly (running_cost (K k)) (Sent k) t.
  End Network.

  (** A site chooses only how much it curtails. It exports where its [import] is below 0. *)
  Section Site.
    Context (site : tariff) (x : plan).

    Definition import t :=
      site_demand site t - site_renewables site t + x Curtailed t +
      ∑ b < circuits site, x (Served b) t.
    Definition spare t := if curtailable site then pos (site_renewables site t) else 0.
    Definition grid_rules (charging discharging : bool) (drawn imported : Q) :=
      (charging = false -> ~ (0 < drawn /\ 0 < imported)) /\
      (discharging = false -> ~ (drawn < 0 /\ imported < 0)).
    Definition connection (imported : Q) t :=
      between None (pos imported) (import_limit site t) /\
      between None (pos (- imported)) (export_limit site t).
    Definition site_rules t :=
      connection (import t) t /\
      (∀ l < groups site,
         between (group_min site l t)
           (∑ b < circuits site, circuit_weight (circuit_at site b) l * x (Served b) t)
           (group_max site l t)) /\
      ∀ b < circuits site,
        let here := circuit_at site b in
        grid_rules (from_grid here) (to_grid here) (x (Served b) t) (import t).

    (** A demand charge is billed once, or for each month. Each tier's price is for the part of the
        peak that is above its own start, and not above the next tier's. *)
    Definition bills (k : demand_charge) := if monthly k then months c else 1%nat.
    Definition counts_in (k : demand_charge) m t :=
      counted k t && (m =? if monthly k then month c t else 0).
    Definition peak_of (k : demand_charge) m (imports : series) :=
      Qmax (if m =? 0 then peak_so_far k else 0)
           (largest T (fun t => if counts_in k m t then imports t else 0)).
    Definition above (k : demand_charge) j z := if j <? tiers k then pos (z - tier_start k j) else 0.
    Definition tiered (k : demand_charge) (z : Q) :=
      ∑ j < tiers k, tier_price k j * (above k j z - above k (S j) z).
    Definition energy_bill t :=
      import_price site t * pos (import t) - export_price site t * pos (- import t).
    Definition site_bill :=
      ∑ t < T, dt t * energy_bill t +
      ∑ i < charges site,
        (let k := charge_at site i in ∑ m < bills k, tiered k (peak_of k m import)).
  End Site.

  Definition dispatchable (x : plan) :=
    match market c with
    | Curve _ _ _ => True
    | Tariff site => ∀ t < T, 0 <= x Curtailed t <= spare site t /\ site_rules site x t
    | Network net =>
        (∀ t < T, power_flow net x t) /\ ∀ b < budgets net, within_budget net x (budget_at net b)
    end.
  Definition supply_cost (x : plan) :=
    match market c with
    | Curve demand renewables f => ∑ t < T, dt t *
        (area_to f t (demand t - renewables t + x (Served 0) t) - area_to f t 0)
    | Tariff site => site_bill site x
    | Network net => ∑ t < T, dt t * network_cost net x t
    end.

  Definition agree (D E : table) := ∀ r < S buses, ∀ t < T, D r t == E r t.
  Definition dot (p D : table) := ∑ t < T, dt t * ∑ r < S buses, p r t * D r t.
  Definition serves (x : plan) (D : table) := dispatchable x /\ agree (fun r => x (Served r)) D.
  Definition least_supply_cost (D : table) (z : Q) :=
    exists x, serves x D /\ supply_cost x == z /\ forall y, serves y D -> z <= supply_cost y.

  (** A curve gives its price. Elsewhere p is valid if it is a subgradient of the least cost. *)
  Definition curve_prices (demand renewables : series) (f : curve) (D : table) : table :=
    fun r t => if r =? 0 then price_at f t (demand t - renewables t + D 0%nat t) else 0.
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

  (** Each device has the weights and the rules of its circuit. One with a rule is alone on it. *)
  Definition wired (site : tariff) := ∀ j < N,
    let here := circuit_at site (bus (d j)) in
    (bus (d j) < circuits site)%nat /\ 0 < count (d j) /\
    (∀ l < groups site, weight_in (d j) l == circuit_weight here l) /\
    charge_from_grid (d j) = from_grid here /\ discharge_to_grid (d j) = to_grid here /\
    (from_grid here && to_grid here = false -> ∀ i < N, bus (d i) = bus (d j) -> i = j).
  (** Theorems.v shows that the rules by circuit are then these, which speak of the devices. *)
  Definition site_allows (site : tariff) (u : nat -> series) (imported : Q) t :=
    connection site imported t /\
    (∀ l < groups site,
       between (group_min site l t) (∑ j < N, weight_in (d j) l * (count (d j) * u j t))
               (group_max site l t)) /\
    ∀ j < N, grid_rules (charge_from_grid (d j)) (discharge_to_grid (d j)) (u j t) imported.

  (** Whatever else a device could do, at some valid prices it would pay no less. *)
  Definition is_equilibrium (X : nat -> plan) :=
    (exists p, valid p (demand_of X)) /\
    ∀ j < N, feasible (d j) (X j) /\
      forall y, feasible (d j) y ->
        exists p, valid p (demand_of X) /\ pays (d j) p (X j) <= pays (d j) p y.

  (** Some feasible schedule can be served at the social cost z. ENERGY19 (22). *)
  Definition total_cost (X : nat -> plan) (x : plan) :=
    supply_cost x + ∑ j < N, count (d j) * cost (d j) (X j).
  Definition attainable (z : Q) :=
    exists X x, (∀ j < N, feasible (d j) (X j)) /\ serves x (demand_of X) /\ z == total_cost X x.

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
