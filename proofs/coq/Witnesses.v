(** The data of the counterexamples in Theorems.v. They are those of docs/errata.md. *)

From Flexcert Require Import Definitions.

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

(** Network W over three periods: two buses, and a line of limit 2. Generation g lies between 0
    and 100, and costs g^2/2 at bus 0 and g^2/2 + 10 g at bus 1. *)
Definition is_network_w (phi : market) :=
  is_value_of phi
    (fun g D => ∀ t < 3, g 0%nat t + g 1%nat t = D 0%nat t + D 1%nat t /\
                         -2 <= g 0%nat t - D 0%nat t <= 2 /\
                         0 <= g 0%nat t <= 100 /\ 0 <= g 1%nat t <= 100)
    (fun g => ∑ t < 3, (g 0%nat t ^ 2 / 2 + g 1%nat t ^ 2 / 2 + 10 * g 1%nat t)).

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
