(** The optimal power flows of ENERGY19 and TCNS19, row by row, as markets. *)

From Flexcert Require Import Definitions.

(** What both models have: buses with one generator each, and lines between them. *)
Record grid := {
  nodes : nat;  least_output : nat -> R;  most_output : nat -> R;  output_cost : nat -> R -> R;
  lines : nat;  source : nat -> nat;  target : nat -> nat;  capacity : nat -> R }.

Definition joins_buses (g : grid) :=
  ∀ l < lines g, (source g l < nodes g)%nat /\ (target g l < nodes g)%nat.
Definition all_convex (n : nat) (f : nat -> R -> R) := ∀ m < n, convex_on (fun _ => True) (f m).

(** The sum of the flows on the lines that have this end at bus m. *)
Definition at_end (g : grid) (end_of : nat -> nat) (flow : table) : table :=
  fun m t => ∑ l < lines g, indicator (m =? end_of l) * flow l t.

(** The value at a line's source, less that at its target. *)
Definition across (g : grid) (x : table) : table := fun l t => x (source g l) t - x (target g l) t.

(** * DC, with reserve: ENERGY19 (1)-(2) *)

Record dc_network := {
  dc_grid :> grid;  reactance : nat -> R;  reserve_cost : nat -> R -> R;  reserve_needed : R }.

Section DC.
  Context (T : nat) (n : dc_network).
  Notation M := (nodes n).

  (** Rows m and M + m of x are the generation G and the reserve R0 of the unit at bus m. Those of
      D are the demand there, and the reserve R of the devices. The errata add that R0 >= 0. *)
  Definition dc_rows (x angle flow D : table) := ∀ t < T,
    (∀ m < M,
       D m t - x m t + at_end n (source n) flow m t - at_end n (target n) flow m t = 0 /\ (* 2a *)
       least_output n m <= x m t <= most_output n m /\                                    (* 2c *)
       0 <= x (M + m)%nat t <= most_output n m - x m t) /\                                (* 2d *)
    (∀ l < lines n,
       reactance n l * flow l t = across n angle l t /\
       - capacity n l <= flow l t <= capacity n l) /\                                     (* 2b *)
    reserve_needed n <= ∑ m < M, (x (M + m)%nat t + D (M + m)%nat t).                     (* 2e *)

  Definition is_dc_market (phi : market) :=
    is_value_of phi (fun x D => exists angle flow, dc_rows x angle flow D)
      (fun x => ∑ m < M, ∑ t < T, (output_cost n m (x m t) + reserve_cost n m (x (M + m)%nat t))).
End DC.

(** More reserve from the devices can be served, and costs no more. *)
Definition welcomes_reserve (M : nat) (phi : market) :=
  ∀ m < M, forall D t x, servable phi D -> 0 <= x ->
    servable phi (plus_at D (M + m) t x) /\
    supply_cost phi (plus_at D (M + m) t x) <= supply_cost phi D.

(** * Linearised AC: TCNS19 (1)-(2) *)

(** A linearised loss is affine in the angle and the drop of squared voltage across its line. *)
Record loss := { fixed_loss : R;  loss_per_angle : R;  loss_per_drop : R }.
Definition no_loss := {| fixed_loss := 0;  loss_per_angle := 0;  loss_per_drop := 0 |}.

(** A shunt is the sum of a row of the admittance matrix. Corner k of the printed polygon is
    (cos (2 pi k / sides), sin (2 pi k / sides)), but any corners will do. *)
Record ac_network := {
  ac_grid :> grid;
  conductance : nat -> R;  susceptance : nat -> R;
  active_loss : nat -> loss;  reactive_loss : nat -> loss;
  shunt_conductance : nat -> R;  shunt_susceptance : nat -> R;  reactive_demand : table;
  least_reactive : nat -> R;  most_reactive : nat -> R;
  least_v2 : nat -> R;  most_v2 : nat -> R;  least_angle : nat -> R;  most_angle : nat -> R;
  sides : nat;  corner : nat -> R * R }.

Section AC.
  Context (T : nat) (n : ac_network).
  Notation M := (nodes n).

  Definition lost (k : loss) (angle drop : R) :=
    fixed_loss k + loss_per_angle k * angle + loss_per_drop k * drop.

  (** What enters a line at its source if [sign] is 1: (2a) and (2b). With -1 it is what enters at
      its target, since the errata give each end its own flow. v2 is the squared voltage. *)
  Definition active_flow (sign : R) (angle v2 : table) : table := fun l t =>
    sign * (conductance n l * across n v2 l t / 2 - susceptance n l * across n angle l t)
    + lost (active_loss n l) (across n angle l t) (across n v2 l t).
  Definition reactive_flow (sign : R) (angle v2 : table) : table := fun l t =>
    sign * (- susceptance n l * across n v2 l t / 2 - conductance n l * across n angle l t)
    + lost (reactive_loss n l) (across n angle l t) (across n v2 l t).

  (** (P, Q) is inside the side from corner k to corner k + 1, scaled by the capacity S. *)
  Definition inside (k : nat) (S P Q : R) :=
    let a := corner n k in let b := corner n (k + 1) in
    (snd b - snd a) * P - (fst b - fst a) * Q <= (fst a * snd b - snd a * fst b) * S.

  Definition ac_rows (G GQ angle v2 D : table) :=
    let P sign := active_flow sign angle v2 in let Q sign := reactive_flow sign angle v2 in
    ∀ t < T,
      (∀ m < M,
         G m t - D m t = at_end n (source n) (P 1) m t + at_end n (target n) (P (-1)) m t
                         + shunt_conductance n m * v2 m t /\                              (* 2c *)
         GQ m t - reactive_demand n m t =
           at_end n (source n) (Q 1) m t + at_end n (target n) (Q (-1)) m t
           - shunt_susceptance n m * v2 m t /\                                            (* 2d *)
         least_output n m <= G m t <= most_output n m /\                                  (* 2e *)
         least_reactive n m <= GQ m t <= most_reactive n m /\                             (* 2f *)
         least_v2 n m <= v2 m t <= most_v2 n m /\                                         (* 2g *)
         least_angle n m <= angle m t <= most_angle n m) /\                               (* 2h *)
      (∀ l < lines n, ∀ k < sides n,
         inside k (capacity n l) (P 1 l t) (Q 1 l t) /\
         inside k (capacity n l) (P (-1) l t) (Q (-1) l t)).                              (* 2i *)

  Definition is_ac_market (phi : market) :=
    is_value_of phi (fun G D => exists GQ angle v2, ac_rows G GQ angle v2 D)
      (fun G => ∑ m < M, ∑ t < T, output_cost n m (G m t)).

  (** The active power that lines and shunts take, if any, depends on no angle and no voltage. *)
  Definition has_fixed_losses :=
    (∀ l < lines n, loss_per_angle (active_loss n l) = 0 /\ loss_per_drop (active_loss n l) = 0) /\
    (∀ m < M, shunt_conductance n m = 0).
End AC.
