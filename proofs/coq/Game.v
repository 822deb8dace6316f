(** The aggregator's game of GBD, and the dynamics that seek its equilibrium. *)

From Flexcert Require Import Definitions.

(** A name with a prime is the derivative of the one without, by Assumption 4.1. *)
Record game := {
  players : nat;  initial_level : nat -> R;  utility : nat -> R -> R;  utility' : nat -> R -> R;
  consume_price : R -> R;  consume_price' : R -> R;
  provide_price : R -> R;  provide_price' : R -> R }.

Definition in_unit (x : R) := 0 <= x <= 1.

(** On [0, 1], f does not fall, and f' is its derivative and is continuous. *)
Definition rises_smoothly (f f' : R -> R) :=
  (forall x y, in_unit x -> in_unit y -> x <= y -> f x <= f y) /\
  forall x, in_unit x -> derivable_pt_lim f x (f' x) /\ continuity_pt f' x.
Definition concave_on (X : R -> Prop) (f : R -> R) := convex_on X (fun x => - f x).

(** P holds at every time from 0 on, outside a set of measure zero: intervals of any total length
    can cover the exceptions. *)
Definition almost_always (P : R -> Prop) := forall eps, 0 < eps -> exists a b : nat -> R,
  (forall k, a k <= b k) /\ (forall m, ∑ k < m, (b k - a k) <= eps) /\
  forall t, 0 <= t -> P t \/ exists k, a k < t < b k.

(** The m intervals from a k to b k follow one another in [0, T]. *)
Definition are_apart (T : R) (m : nat) (a b : nat -> R) :=
  ∀ k < m, (0 <= a k <= b k /\ b k <= T) /\ ∀ l < k, b l <= a k.
Definition absolutely_continuous (f : R -> R) := forall T eps, 0 < eps -> exists delta,
  0 < delta /\ forall m a b, are_apart T m a b ->
    ∑ k < m, (b k - a k) < delta -> ∑ k < m, Rabs (f (b k) - f (a k)) < eps.

Section Game.
  Context (g : game).
  Notation n := (players g).
  Notation x0 := (initial_level g).

  (** The prices need no second derivative, and the errata allow them to be equal. *)
  Definition assumption_4_1 :=
    (0 < n)%nat /\
    (∀ i < n, in_unit (x0 i) /\
              concave_on in_unit (utility g i) /\ rises_smoothly (utility g i) (utility' g i)) /\
    (convex_on in_unit (consume_price g) /\ rises_smoothly (consume_price g) (consume_price' g)) /\
    (concave_on in_unit (provide_price g) /\ rises_smoothly (provide_price g) (provide_price' g)) /\
    forall m, in_unit m -> provide_price g m <= consume_price g m.

  Definition are_levels (x : nat -> R) := ∀ i < n, in_unit (x i).
  Definition mean (x : nat -> R) := (∑ i < n, x i) / INR n.

  (** (2), and Section II-D. *)
  Definition payoff (i : nat) (x : nat -> R) :=
    utility g i (x i) -
    (x i - x0 i) * (if Rlt_dec (x0 i) (x i) then consume_price g else provide_price g) (mean x).
  Definition is_nash (x : nat -> R) :=
    are_levels x /\
    ∀ i < n, forall y, in_unit y -> payoff i (fun k => if k =? i then y else x k) <= payoff i x.

  (** The derivative of each branch of the payoff in the player's own level, at the mean m. *)
  Definition consuming (i : nat) (own m : R) :=
    utility' g i own - consume_price g m - (own - x0 i) * (consume_price' g m / INR n).
  Definition providing (i : nat) (own m : R) :=
    utility' g i own - provide_price g m - (own - x0 i) * (provide_price' g m / INR n).

  (** The generalised gradient: at the kink, anything between the two. Section II-A. *)
  Definition in_gradient (i : nat) (x : nat -> R) (eta : R) :=
    (x0 i < x i -> eta = consuming i (x i) (mean x)) /\
    (x i < x0 i -> eta = providing i (x i) (mean x)) /\
    (x i = x0 i -> consuming i (x i) (mean x) <= eta <= providing i (x i) (mean x)).

  (** A player's marginal payoff changes by at most a times the change of the mean. *)
  Definition feels_the_mean (a : R) := ∀ i < n, forall own m m',
    in_unit own -> in_unit m -> in_unit m' ->
    Rabs (consuming i own m - consuming i own m') <= a * Rabs (m - m') /\
    Rabs (providing i own m - providing i own m') <= a * Rabs (m - m').

  (** The prices of Section VI, with slopes of at most a. *)
  Definition has_affine_prices (a : R) := exists c1 c2 d1 d2, 0 <= c1 <= a /\ 0 <= d1 <= a /\
    forall m, consume_price g m = c1 * m + c2 /\ consume_price' g m = c1 /\
              provide_price g m = d1 * m + d2 /\ provide_price' g m = d1.

  (** The constant of monotonicity is at least mu. If mu > 0, the game is diagonally strictly
      concave. *)
  Definition is_monotone (mu : R) := forall x y eta zeta, are_levels x -> are_levels y ->
    (∀ i < n, in_gradient i x (eta i) /\ in_gradient i y (zeta i)) ->
    ∑ i < n, (x i - y i) * (eta i - zeta i) <= - mu * (∑ i < n, (x i - y i)²).

  (** ** The dynamics, on a graph with the weights w. Row i of X is player i's estimate. *)

  Context (w : table).

  (** Section II-C. The graph is connected exactly when its connectivity lambda_2 is positive. *)
  Definition is_undirected := ∀ i < n, ∀ j < n, w i j = w j i.
  Definition laplacian (X : table) : table := fun i k => ∑ j < n, w i j * (X i k - X j k).
  Definition connectivity_is_at_least (lambda : R) := forall v : nat -> R,
    lambda * (∑ i < n, (v i - mean v)²) <= ∑ i < n, v i * (∑ j < n, w i j * (v i - v j)).

  (** The projection on the tangent cone of [0, 1], which the errata put in the place of (12). *)
  Definition projected (level velocity : R) :=
    if Rle_dec level 0 then Rmax velocity 0
    else if Rle_dec 1 level then Rmin velocity 0 else velocity.

  (** At the state (X, Z), the field (4) has the velocity (X', Z'). *)
  Definition is_velocity (X Z X' Z' : table) := exists eta, ∀ i < n,
    are_levels (X i) /\ in_gradient i (X i) (eta i) /\ ∀ k < n,
      X' i k = projected (X i k)
        (- laplacian X i k - laplacian Z i k + indicator (k =? i) * eta i) /\
      Z' i k = laplacian X i k.
  Definition is_rest_point (X Z : table) := is_velocity X Z (fun _ _ => 0) (fun _ _ => 0).

  (** A solution in the sense of Caratheodory, for all times from 0 on. Section II-B. *)
  Definition is_solution (X Z : R -> table) :=
    (∀ i < n, ∀ k < n, (forall t, 0 <= t -> in_unit (X t i k)) /\
       absolutely_continuous (fun t => X t i k) /\ absolutely_continuous (fun t => Z t i k)) /\
    almost_always (fun t => exists X' Z', is_velocity (X t) (Z t) X' Z' /\ ∀ i < n, ∀ k < n,
      derivable_pt_lim (fun t => X t i k) t (X' i k) /\
      derivable_pt_lim (fun t => Z t i k) t (Z' i k)).

  (** The condition of the errata: the graph is connected strongly enough for the game. *)
  Definition meets_gain_condition (a mu lambda : R) :=
    feels_the_mean a /\ is_monotone mu /\ 0 < mu /\ connectivity_is_at_least lambda /\
    (INR n - 1) * a² / (4 * INR n * mu) < lambda.

  (** The function (6) is [half_distance X Xs + half_distance Z Zs]. *)
  Definition half_distance (X Xs : table) := ∑ i < n, ∑ k < n, (X i k - Xs i k)² / 2.

  (** The rate (7) at which the function (6) changes, about the rest point (Xs, Zs). *)
  Definition lyapunov_rate (Xs Zs X Z X' Z' : table) :=
    ∑ i < n, ∑ k < n, ((X i k - Xs i k) * X' i k + (Z i k - Zs i k) * Z' i k).
End Game.
