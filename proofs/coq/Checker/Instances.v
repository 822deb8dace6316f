(** The checker accepts a claim of each kind, so its theorem is not empty. And the specification
    does not hold of everything: two wrong claims are shown to be false. *)

From Flexcert Require Import Checker.Check Checker.Theorems.

Definition row (values : list Q) : series := fun t => nth t values 0.
Definition flat (z : Q) : series := fun _ => z.
Import ListNotations.

Definition load energy most := {|
  kind := Load energy None None true;  bus := 0;  count := 1;
  available _ := true;  min_power _ := Some 0;  power _ := Some most |}.
Definition alone T m d := {| periods := T; step_hours := 1; market := m; devices := 1; device_at _ := d |}.
Definition judged v tau regret z gap := Judged {|
  verdict := v;  tolerance := tau;  epsilon := None;
  max_regret := regret;  social_cost := z;  social_gap := Some (Some gap, Some gap) |}.

(** Evidence about one load. Its best profile is [best], where its energy is worth [worth]. Each
    quantity of the supply side, and each balance, has the same series. *)
Definition shown (u v best : series) (worth : Q) (p : series) (tangent : table -> table) : evidence :=
  let taking (w : series) : plan := fun q => match q with Sold => flat 0 | _ => w end in
  let y l := match l with Balance _ t => p t | _ => worth end in
  let at_ D := {| demand_at := D; prices r := if r =? 0 then p else flat 0; dispatch := taking u; duals := y |} in
  let to_best := {| mover := 0; move_to := taking best; direction := taking (fun t => best t - u t) |} in
  {| about _ := {|
       written := taking u;  cheapest := taking u;  nearest_duals := y;  cheapest_duals := y;
       reach := taking v;  reach_duals _ _ := y;  regret_vector := 0;  regret_duals := y;
       near := taking v;  near_vector := 0;  near_duals := y;  rival := taking best;  floor_duals := y |};
     own_clearing := at_ id;  vectors := 1;  vector _ := at_ id;  share_of _ _ := (0, y);
     side _ _ := Some (false, taking (flat (-1)));  largest_move := to_best;  witness_move := to_best;
     floor := at_ tangent;  ceiling := taking best;  device_ray := y;  supply_ray := at_ id |}.
Definition revised (e : evidence) (m : move) (ray : multipliers) := {|
  about := about e;  own_clearing := own_clearing e;  vectors := 1;  vector := vector e;
  share_of := share_of e;  side := side e;  largest_move := m;  witness_move := m;
  floor := floor e;  ceiling := ceiling e;  device_ray := ray;  supply_ray := floor e |}.
Ltac accepted e := apply (accepted_claims_are_true _ _ _ e); vm_compute; reflexivity.

(** The worked example of docs/equilibrium.md, in kW: a car needs 10 at up to 7, for three prices. *)
Definition rates := row [40; 10; 20].
Definition site most := Tariff (flat 0) (flat 0) {|
  import_price := rates;  export_price := flat 0;  demand_charge := None;
  import_limit _ := most;  export_limit _ := None |}.
Definition home := alone 3 (site None) (load 10 7).
Definition best := row [0; 7; 3].

Example checker_equilibrium_instance : is_true home (fun _ => best) (judged Equilibrium 0 0 130 0).
Proof. accepted (shown best best best 20 rates id). Qed.

Definition rounded := row [0.010; 6.998; 2.990].
Example checker_tolerance_instance :
  is_true home (fun _ => rounded) (judged Approximate 0.001 0.22 130.18 0.18).
Proof.
  pose (e := shown rounded (row [0.003; 7; 2.997]) best 20 rates id).
  pose (m := largest_move (shown rounded rounded (row [0; 7; 2.998]) 20 rates id)).
  accepted (revised e m (device_ray e)).
Qed.

Example checker_broken_limit_instance : is_true home (fun _ => row [0; 6.990; 2.980]) (Breaks 0 Shortfall 0.03).
Proof. accepted (shown best best best 0 rates id). Qed.

Example checker_unserved_instance : is_true (alone 3 (site (Some 5)) (load 10 7)) (fun _ => best) Unserved.
Proof. accepted (shown best best best 0 (row [0; 1; 0]) id). Qed.

(** A price equal to the demand, which is (3, 0) and a load of 1. The load sits on the peak. *)
Definition peak := alone 2 (Curve (row [3; 0]) (flat 0) (Affine 1 (flat 0))) (load 1 1).
Definition early := row [1; 0].
Definition late := row [0; 1].
Example checker_witness_instance : is_true peak (fun _ => early) (judged (NotEquilibrium 0 late 4) 0 4 8 3).
Proof. accepted (shown early early late 1 (flat 0) (fun _ _ => late)). Qed.

Example a_failure_is_no_equilibrium_instance :
  forall X, has_profile peak early (X 0%nat) -> ~ is_equilibrium peak X.
Proof.
  intros X P. refine (a_failure_is_no_equilibrium _ _ _ X _ _ _ _ checker_witness_instance _);
    try easy; [cbn; lia|]. intros [|j] Hj; [exact P|cbn in Hj; lia].
Qed.

Example figures_are_at_the_own_demand_instance : exists X tau sizes idle shares D x,
  is_nearest peak (fun _ => early) X tau sizes idle shares D /\ serves peak x (demand_of peak X).
Proof.
  destruct checker_witness_instance as (X & own & sizes & idle & shares & D & _ & _ & _ & Near & _).
  exists X, 0, sizes, idle, shares, D, (fun q => match q with Served r => demand_of peak X r | _ => flat 0 end).
  split; [exact Near|]. split; [exact I|now intros r _ t _].
Qed.

Example checker_false_breach_instance : forall name z, ~ is_true home (fun _ => best) (Breaks 0 name z).
Proof.
  intros name z (_ & H & _). apply H. exists (fun _ => best).
  split; [now apply is_feasible_true|now intro].
Qed.

Example deviations_of_a_feasible_plan_instance :
  deviation peak (load 1 1) (fun _ => early) (fun _ => late).
Proof. apply deviations_of_a_feasible_plan; now apply is_feasible_true. Qed.

(** A full store that may spill only its inflow, which is none, cannot charge. *)
Definition full_store := {|
  kind := Store {|
    capacity := flat 1;  minimum := flat 0;  initial := Some 1;  final_min := None;  final_max := None;
    inflow := flat 0;  standing_loss := flat 0;  spill := true;  simultaneous := false;
    charge_efficiency := flat 0.9;  discharge_efficiency := flat 0.9;
    charge_cost := flat 0;  discharge_cost := flat 0;  level_cost := flat 0;  spill_cost := flat 0;
    charge_cost_quadratic := flat 0;  discharge_cost_quadratic := flat 0 |};
  bus := 0;  count := 1;  available _ := true;  min_power _ := Some (-1);  power _ := Some 1 |}.
Example checker_impossible_instance :
  is_true (alone 1 (site None) full_store) (fun _ => flat 1) (Impossible 0).
Proof.
  pose (e := shown best best best 0 rates id).
  accepted (revised e (largest_move e)
              (fun l => match l with Stored _ => 1 | Net _ => -0.9 | Below _ _ => 0.9 | _ => 0 end)).
Qed.
