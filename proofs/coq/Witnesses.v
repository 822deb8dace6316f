(** The data of the counterexamples in Theorems.v. They are those of docs/errata.md. *)

From Flexcert Require Import Definitions Networks Game.

Definition row (a b c : R) : profile := fun t => match t with O => a | 1%nat => b | _ => c end.
Definition two {X} (first second : X) : nat -> X := fun i => if i =? 0 then first else second.

(** One load with P = E = 1, always available, on one bus over three periods of an hour. *)
Definition one_load (d : profile) : case :=
  {| devices := 1;  periods := 3;  buses := 1;  dt := 1;  inflexible _ := d;
     energy _ := 1;  power _ := 1;  available _ _ := true;  bus _ := O |}.

(** The run of CDC17 from (1, 0, 0), with no inflexible demand. *)
Definition spiral (k : nat) : schedule :=
  let e := (- 1 / 2) ^ k / 3 in
  fun _ => if Nat.even k then row (1/3 + 2 * e) (1/3 - e) (1/3 - e)
                         else row (1/3 - e) (1/3 - e) (1/3 + 2 * e).

(** One load with P = 4 over four periods. It makes the same swaps, and never tries period 3. *)
Definition four_periods : case :=
  {| devices := 1;  periods := 4;  buses := 1;  dt := 1;  inflexible _ _ := 0;
     energy _ := 1;  power _ := 4;  available _ _ := true;  bus _ := O |}.
Definition forgetful (k : nat) : schedule := fun j t => if t =? 3 then 0 else spiral k j t.
Definition thirds : schedule := fun _ t => if t =? 3 then 0 else 1/3.

(** Network W over three periods: two buses, and a line of limit 2. Generation g lies between 0
    and 100, and costs g^2/2 at bus 0 and g^2/2 + 10 g at bus 1. *)
Definition is_network_w (phi : market) :=
  is_value_of phi
    (fun g D => ∀ t < 3, g 0%nat t + g 1%nat t = D 0%nat t + D 1%nat t /\
                         -2 <= g 0%nat t - D 0%nat t <= 2 /\
                         0 <= g 0%nat t <= 100 /\ 0 <= g 1%nat t <= 100)
    (fun g => ∑ t < 3, (g 0%nat t ^ 2 / 2 + g 1%nat t ^ 2 / 2 + 10 * g 1%nat t)).

(** Network W in the model of TCNS19. Its line has no resistance, and its polygon is a square. *)
Definition w_grid : grid :=
  {| nodes := 2;  least_output _ := 0;  most_output _ := 100;
     output_cost m g := g ^ 2 / 2 + two 0 10 m * g;
     lines := 1;  source _ := O;  target _ := 1%nat;  capacity _ := 2 |}.
Definition plain_ac (g : grid) (shunt : R) : ac_network :=
  {| ac_grid := g;  conductance _ := 0;  susceptance _ := -10;
     active_loss _ := no_loss;  reactive_loss _ := no_loss;
     shunt_conductance _ := shunt;  shunt_susceptance _ := 0;  reactive_demand _ _ := 0;
     least_reactive _ := -100;  most_reactive _ := 100;
     least_v2 _ := 81/100;  most_v2 _ := 121/100;  least_angle _ := -1;  most_angle _ := 1;
     sides := 4;
     corner k := match k with
                 | 1%nat => (0, 1) | 2%nat => (-1, 0) | 3%nat => (0, -1) | _ => (1, 0)
                 end |}.
Definition w_ac := plain_ac w_grid 0.

(** One bus, whose generator makes from [least] to 100 at the cost g^2/2. *)
Definition one_bus (least : R) : grid :=
  {| nodes := 1;  least_output _ := least;  most_output _ := 100;  output_cost _ g := g ^ 2 / 2;
     lines := 0;  source _ := O;  target _ := O;  capacity _ := 0 |}.

(** It must make 10, and a shunt takes from 8.1 to 12.1, according to the voltage. *)
Definition shunted := plain_ac (one_bus 10) 10.

(** Two loads at bus 1, with P = 2 and E = 5/2. The second is not available in period 0. *)
Definition jam : case :=
  {| devices := 2;  periods := 3;  buses := 2;  dt := 1;
     inflexible := two (row 2 0 8) (row 0 0 0);
     energy _ := 5/2;  power _ := 2;  bus _ := 1%nat;
     available := two (fun _ => true) (fun t => negb (t =? 0)) |}.
Definition jam_at (e : R) : schedule :=
  two (row (1 - 2 * e) (1 + 2 * e) (1/2)) (row 0 (1 - e) (3/2 + e)).
Definition jam_run (k : nat) : schedule := jam_at ((1/2) ^ k / 2).
Definition jam_cleared : schedule := two (row 2 (1/2) 0) (row 0 (3/2) 1).

(** Two loads at bus 1, with P = E = 1: one on periods 0 and 1, the other on periods 1 and 2. *)
Definition relay : case :=
  {| devices := 2;  periods := 3;  buses := 2;  dt := 1;
     inflexible := two (row 8 0 3) (row 0 1 0);
     energy _ := 1;  power _ := 1;  bus _ := 1%nat;
     available := two (fun t => negb (t =? 2)) (fun t => negb (t =? 0)) |}.
Definition relay_early : schedule := two (row 1 0 0) (row 0 1 0).
Definition relay_late : schedule := two (row 0 1 0) (row 0 0 1).

(** A market of ENERGY19 that needs no reserve. Its price is the demand. *)
Definition plain_dc : dc_network :=
  {| dc_grid := one_bus (-100);  reactance _ := 1;  reserve_cost _ r := r ^ 2 / 2;
     reserve_needed := 0 |}.

(** One vehicle with P = E = 1 on two periods. From (1, 0) it goes ever halfway to (3/4, 1/4). *)
Definition two_periods : case :=
  {| devices := 1;  periods := 2;  buses := 1;  dt := 1;  inflexible _ _ := 0;
     energy _ := 1;  power _ := 1;  available _ _ := true;  bus _ := O |}.
Definition stall_at (e : R) : schedule := fun _ => two (3/4 + e) (1/4 - e).
Definition stall (k : nat) : schedule := stall_at ((1/2) ^ k / 4).

(** Two players of GBD with U = x and the initial level 0, at the prices m + 1/4 and m. *)
Definition two_players : game :=
  {| players := 2;  initial_level _ := 0;  utility _ x := x;  utility' _ _ := 1;
     consume_price m := m + 1/4;  consume_price' _ := 1;
     provide_price m := m;  provide_price' _ := 1 |}.
Definition one_edge (weight : R) : table := fun i j => if i =? j then 0 else weight.
Definition wrong_estimates : table := two (two (2/5) (9/10)) (two (1/10) (3/5)).
