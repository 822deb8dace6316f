(** The checker accepts a claim of each kind, so its theorem is not empty. And the specification
    does not hold of everything: two wrong claims are shown to be false. *)

From Flexcert Require Import Checker.Check Checker.Theorems.
Import ListNotations.

Definition row (values : list Q) : series := fun t => nth t values 0.
Definition flat (z : Q) : series := fun _ => z.

Definition with_rules k (low high least : Q) (two_valued : bool) := {|
  kind := k;  bus := 0;  count := 1;  available _ := true;  min_power _ := Some low;  power _ := Some high;
  min_on_power := flat least;  on_off := two_valued;  uninterrupted := false;  daily_discharge := None;
  weight_in _ := 1;  charge_from_grid := true;  discharge_to_grid := true |}.
Definition load energy most := with_rules (Load energy None None true) 0 most 0 false.
Definition timed T steps m d := {|
  periods := T;  step_hours := steps;  days := 1;  day _ := 0%nat;  months := 1;  month _ := 0%nat;
  market := m;  devices := 1;  device_at _ := d |}.
Definition alone T := timed T (flat 1).
Definition claimed v tau regret z gap best := {|
  verdict := v;  tolerance := tau;  old_scales := false;  epsilon := None;
  max_regret := regret;  social_cost := z;  social_gap := Some (Some gap, Some gap);  optimal := best |}.
Definition judged v tau regret z gap := Judged (claimed v tau (Some regret) z gap None).

(** * Evidence about one load *)

Definition taking (w : series) : plan := fun q =>
  match q with Sold | Curtailed | Angle _ | Reactive _ => flat 0 | SquaredVoltage _ => flat 1 | _ => w end.
(** Multipliers: p for each balance, and [worth] for the load's energy. *)
Definition by_ (worth : Q) (p : series) : multipliers := fun l =>
  match l with Balance _ t => p t | Energy => worth | _ => 0 end.
Definition cleared (u p : series) (y : multipliers) (D : table -> table) := {|
  demand_at := D;  prices r := if r =? 0 then p else flat 0;  dispatch := taking u;  duals := y |}.
Definition leaf_at (costs : bool) (k : clearing) := Leaf {| costed := costs;  plane := k;  device_proof _ := Leaf (By (duals k)) |}.
Definition towards (u best : series) :=
  {| mover := 0;  move_to := taking best;  direction := taking (fun t => best t - u t) |}.

(** The schedule is u, the feasible profile near it is v, and the best is [best]. *)
Definition evidence_of (u v best : series) (own : clearing) (typical : Q) (m : move) (least : tree leaf) : evidence :=
  let y := Leaf (By (duals own)) in
  {| about _ := {|
       written := taking u;  cheapest := taking u;  nearest_duals := y;  cheapest_duals := y;
       reach := taking v;  reach_duals _ _ := y;  median_of _ := typical;  lowest_of _ := 0;
       regret_proof := Leaf (By (0%nat, duals own));  near := taking v;  near_vector := 0;  near_duals := y;
       nudged := taking v;  Check.alone := None;  rival := taking best |};
     own_clearing := own;  vectors := 1;  vector _ := own;  share_of _ _ := (0, duals own);
     side _ _ := None;  largest_move := m;  witness_move := m;  floor := least;  stops := [0; 1; 4];  ceiling := taking best;
     by_cost := true;  nudged_dispatch := taking v;  billed_dispatch := taking u;  bill_proof _ := y;  ray := y |}.
Definition shown (u best : series) (worth : Q) (p : series) (tangent : table -> table) :=
  let at_ := cleared u p (by_ worth p) in
  evidence_of u u best (at_ id) worth (towards u best) (leaf_at true (at_ tangent)).
Ltac accepted e := apply (accepted_claims_are_true _ _ _ e); vm_compute; reflexivity.

(** * A tariff *)

(** A site whose one group limit is 7 kW. *)
Definition tariff_with (prices : series) (most : limit) := {|
  site_demand := flat 0;  site_renewables := flat 0;  curtailable := false;
  import_price := prices;  export_price := flat 0;  import_limit _ := most;  export_limit _ := None;
  charges := 0;
  charge_at _ := {| counted _ := false; monthly := false; peak_so_far := 0; tiers := 0;
                    tier_start := flat 0; tier_price := flat 0 |};
  groups := 1;  group_min _ _ := None;  group_max _ _ := Some 7;
  circuits := 1;  circuit_at _ := {| circuit_weight _ := 1; from_grid := true; to_grid := true |} |}.

(** In kW: a car needs 10 at up to 7, for three prices. *)
Definition rates := row [40; 10; 20].
Definition site most := Tariff (tariff_with rates most).
Definition home := alone 3 (site None) (load 10 7).
Definition best := row [0; 7; 3].

Example checker_equilibrium_instance : is_true home (fun _ => best) (judged Equilibrium 0 0 130 0).
Proof. accepted (shown best best 20 rates id). Qed.

Definition rounded := row [0.010; 6.998; 2.990].
Example checker_tolerance_instance :
  is_true home (fun _ => rounded) (judged Approximate 0.001 0.22 130.18 0.18).
Proof.
  pose (k := cleared rounded rates (by_ 20 rates) id).
  accepted (evidence_of rounded (row [0.003; 7; 2.997]) best k 20 (towards rounded (row [0; 7; 2.998])) (leaf_at true k)).
Qed.

Example checker_broken_limit_instance : is_true home (fun _ => row [0; 6.990; 2.980]) (Breaks 0 Shortfall 0.03).
Proof. accepted (shown best best 0 rates id). Qed.

Example checker_unserved_instance : is_true (alone 3 (site (Some 5)) (load 10 7)) (fun _ => best) Unserved.
Proof. accepted (shown best best 0 (row [0; 1; 0]) id). Qed.

Example checker_false_breach_instance : forall name z, ~ is_true home (fun _ => best) (Breaks 0 name z).
Proof.
  intros name z (_ & _ & H & _). apply H. exists (fun _ => best).
  split; [now apply is_feasible_true|now intro].
Qed.

(** * A tree of choices, on periods of 1 and 2 hours

    A car needs 7, and draws nothing or from 2 to 4. Without that minimum, (4, 1.5) would cost 100.
    The tree splits on the second period: off leaves too little energy, and on costs 110 or more. *)

Definition two_rates := tariff_with (row [10; 20]) None.
Definition garage := timed 2 (row [1; 2]) (Tariff two_rates) (with_rules (Load 7 None None false) 0 4 2 false).
Definition split_plan := row [3; 2].
Definition branched (u : series) :=
  let on := cleared u (row [10; 20]) (by_ 10 (row [10; 40])) id in
  let off := cleared u (flat 0) (by_ 1 (flat 0)) id in
  evidence_of u u split_plan on 0 (towards u u)
    (Split 1 (On 1) (fun k => if k =? 0 then leaf_at false off else leaf_at true on)).

Example optimal_at_tolerance_0_is_least_instance : exists V x,
  (∀ j < 1, feasible garage (device_at garage j) (V j) /\ has_profile garage split_plan (V j)) /\
  serves garage x (demand_of garage V) /\ forall other, attainable garage other -> total_cost garage V x <= other.
Proof.
  apply (optimal_at_tolerance_0_is_least garage (fun _ => split_plan) (claimed Feasible 0 None 110 0 (Some true))
           (branched split_plan)); vm_compute; reflexivity.
Qed.

Definition late_plan := row [0; 3.5].
Example checker_not_cheapest_instance :
  is_true garage (fun _ => late_plan) (Judged (claimed Feasible 0 None 140 30 (Some false))).
Proof. accepted (branched late_plan). Qed.

(** No evidence proves a least cost of 140, since the claim itself is false. *)
Example checker_false_gap_instance : ~ is_gap garage 140 (Some (None, Some 0)).
Proof.
  intros [H _]. destruct checker_not_cheapest_instance as (_ & G). decompose [ex and] G.
  match goal with F : figures_hold _ _ _ _ _ _ _ _ _ _ _ |- _ => destruct F as (_ & _ & (_ & other & A%H & ?) & _) end.
  destruct A. cbn [social_cost claimed] in *. lra.
Qed.

Example site_rules_are_about_the_devices_instance :
  site_allows garage two_rates (fun _ => split_plan) (import two_rates (taking split_plan) 1%nat) 1.
Proof.
  assert (W : wired garage two_rates) by now apply is_wired_true.
  pose (X := fun _ : nat => taking split_plan). pose (x := serving (taking split_plan) (demand_of garage X)).
  apply (site_rules_are_about_the_devices garage two_rates X x 1 eq_refl W); [cbn; lia|now intros r _ t _|].
  now apply keeps_site_rules_true.
Qed.

(** * A price equal to the demand, which is (3, 0) and a load of 1. The load sits on the peak. *)

Definition rising := Curve (row [3; 0]) (flat 0) (Affine 1 (flat 0)).
Definition peak := alone 2 rising (load 1 1).
Definition early := row [1; 0].
Definition late := row [0; 1].
Example checker_witness_instance : is_true peak (fun _ => early) (judged (NotEquilibrium 0 late 4) 0 4 8 3).
Proof. accepted (shown early late 1 (flat 0) (fun _ _ => late)). Qed.

Example a_failure_is_no_equilibrium_instance :
  forall X, has_profile peak early (X 0%nat) -> ~ is_equilibrium peak X.
Proof.
  intros X P. refine (a_failure_is_no_equilibrium _ _ _ X _ _ _ _ checker_witness_instance _);
    try easy; [cbn; lia| |intros [|j] Hj; [exact P|cbn in Hj; lia]].
  intros j _. split; [easy|]. intros u. repeat split; try easy. intros t _ ?. cbn; unfold flat; lra.
Qed.

Example figures_are_at_the_own_demand_instance : exists X tau sizes idle shares D x,
  is_nearest peak (fun _ => early) X tau sizes idle shares D /\ serves peak x (demand_of peak X).
Proof.
  destruct checker_witness_instance as (_ & X & own & sizes & idle & shares & D & ? & _ & _ & _ & _ & (z & [Near _] & _) & _).
  exists X, 0, sizes, idle, shares, D, (fun q => match q with Served r => demand_of peak X r | _ => flat 0 end).
  split; [exact Near|]. split; [exact I|now intros r _ t _].
Qed.

Example deviations_of_a_feasible_plan_instance :
  deviation peak (load 1 1) (fun _ => early) (fun _ => late).
Proof.
  apply deviations_of_a_feasible_plan; try now apply is_feasible_true.
  intros u. repeat split; try easy. intros t _ ?. cbn; unfold flat; lra.
Qed.

(** A price of z^3 - 3 z^2 + 3 z is flat at a demand of 1. Its integral is 27/4 at 3, and 3/4 at 1. *)
Example checker_polynomial_instance :
  is_true (alone 2 (Curve (row [3; 0]) (flat 0) (Polynomial [0; 3; -3; 1])) (load 1 1)) (fun _ => late)
          (Judged (claimed Equilibrium 0 (Some 0) 7.5 0 (Some true))).
Proof. accepted (shown late late 1 (flat 0) id). Qed.

(** An ON/OFF load may fill only one period in part. *)
Example checker_on_off_instance :
  is_true (alone 2 rising (with_rules (Load 1 None None true) 0 1 0 true)) (fun _ => flat 0.5) (Impossible 0).
Proof. accepted (shown early early 0 (flat 0) id). Qed.

(** * A full store that may spill only its inflow, which is none, cannot charge. *)

Definition full_store := with_rules (Store {|
  capacity := flat 1;  minimum := flat 0;  initial := Some 1;  final_min := None;  final_max := None;
  inflow := flat 0;  standing_loss := flat 0;  spill := true;  simultaneous := false;
  charge_efficiency := flat 0.9;  discharge_efficiency := flat 0.9;
  charge_cost := flat 0;  discharge_cost := flat 0;  level_cost := flat 0;  spill_cost := flat 0;
  charge_cost_quadratic := flat 0;  discharge_cost_quadratic := flat 0;  final_value := 0 |}) (-1) 1 0 false.
Example checker_impossible_instance :
  is_true (alone 1 (site None) full_store) (fun _ => flat 1) (Impossible 0).
Proof.
  pose (y l := match l with Stored _ => 1 | Net _ => -0.9 | Below _ _ => 0.9 | _ => 0 end).
  pose (k := cleared best rates y id). accepted (evidence_of best best best k 0 (towards best best) (leaf_at true k)).
Qed.
