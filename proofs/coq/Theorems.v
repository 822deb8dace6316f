(** The theorems, for any number of devices, periods and buses.

    Their words are defined in Definitions.v and Witnesses.v. The files under Proofs are required
    but not imported, so they cannot change what a word means here. Instances.v applies each theorem
    to a concrete case. *)

From Flexcert Require Import Definitions Witnesses.
From Flexcert.Proofs Require Convergence Majorization OneBusWitnesses NetworkWitnesses.

(** * CDC17: loads under one price

    A function of demand has to be increasing, or convex, only on the demands that can occur. *)

(** A feasible schedule is a Wardrop equilibrium exactly when no gamma is positive. *)
Theorem CDC17_proposition_1 : forall c Pi u,
  0 < dt c -> increasing_on (possible_demand c) Pi -> is_feasible c u ->
  (is_wardrop c Pi u <->
   ∀ j < devices c, forall to away, can_use c j to -> can_use c j away ->
     demand_gamma c u j to away <= 0).
Proof. exact Gamma.wardrop_gamma. Qed.

(** A swap stays feasible. It changes nothing if no gamma of the device is positive, and otherwise
    lowers V. Appendix I, (28). *)
Theorem CDC17_swap_descends : forall c g u j v,
  strictly_convex_on (possible_demand c) g -> is_feasible c u -> (j < devices c)%nat ->
  successors c u j v ->
  let settled := forall to away, can_use c j to -> can_use c j away ->
                   demand_gamma c u j to away <= 0 in
  is_feasible c v /\
  (settled /\ same c u v \/ ~ settled /\ social_cost c g v < social_cost c g u).
Proof.
  split; [eapply Lyapunov.successor_feasible|apply Lyapunov.successor_descends]; eassumption.
Qed.

(** F_j(u) is not empty, unless the device is never available. *)
Theorem CDC17_successor_exists : forall c u j,
  (exists t, can_use c j t) -> exists v, successors c u j v.
Proof. exact Lyapunov.successor_exists. Qed.

(** Along every run the schedule stays feasible, and V has a limit, never rises, and stays the same
    only if the schedule does. *)
Theorem CDC17_proposition_2 : forall c g run,
  strictly_convex_on (possible_demand c) g -> (forall x, possible_demand c x -> 0 <= g x) ->
  is_run c (successors c) run ->
  let V k := social_cost c g (run k) in
  (exists limit, 0 <= limit /\ Un_cv V limit) /\
  forall k, is_feasible c (run k) /\ V (S k) <= V k /\
            (V (S k) = V k -> same c (run k) (run (S k))).
Proof.
  split; [now apply Lyapunov.cost_has_limit|].
  split; [now apply Lyapunov.run_feasible|now apply Lyapunov.run_descends].
Qed.

(** Each F_j has a closed graph, and so has F. Appendix II. *)
Theorem CDC17_closed_graph : forall c,
  (∀ j < devices c, has_closed_graph c (fun u => successors c u j)) /\
  has_closed_graph c (turns c (successors c) (devices c)).
Proof.
  split; intros; apply Convergence.closed_graph;
    [now apply Convergence.successors_closed|now apply Convergence.turns_closed].
Qed.

(** Every run tends to the set of Wardrop equilibria. *)
Theorem CDC17_theorem_1 : forall c Pi run,
  0 < dt c -> increasing_on (possible_demand c) Pi -> is_run c (successors c) run ->
  tends_to c (is_wardrop c Pi) run.
Proof. exact Convergence.convergence. Qed.

(** On the supposition of Remark 2: a run need not reach an equilibrium in finitely many rounds. *)
Theorem CDC17_remark_2_run_never_stops :
  let c := one_load (row 0 0 0) in
  is_run c (successors c) spiral /\ forall k, ~ is_wardrop c (fun D => D) (spiral k).
Proof. exact (conj OneBusWitnesses.spiral_is_run OneBusWitnesses.spiral_never_ends). Qed.

(** Every feasible demand majorizes that of an equilibrium. Appendix III. *)
Theorem CDC17_majorization : forall c Pi u v,
  0 < dt c -> increasing_on (possible_demand c) Pi -> is_wardrop c Pi u -> is_feasible c v ->
  majorizes (periods c) (total_demand c v) (total_demand c u).
Proof.
  intros c Pi u v ? ? H ?. pose proof (proj1 H).
  apply Majorization.flattest; auto. now apply (Gamma.wardrop_is_level c Pi).
Qed.

(** An equilibrium minimises V. The function g need be neither positive nor strictly convex. *)
Theorem CDC17_theorem_2 : forall c Pi g u v,
  0 < dt c -> increasing_on (possible_demand c) Pi -> convex_on (possible_demand c) g ->
  is_wardrop c Pi u -> is_feasible c v -> social_cost c g u <= social_cost c g v.
Proof.
  intros c Pi g u v ? ? ? H ?. pose proof (proj1 H).
  apply Majorization.least_cost; auto. now apply (Gamma.wardrop_is_level c Pi).
Qed.

(** * TSG17: the one-shot scheme *)

(** Swaps of Algorithm 2 stay feasible. Whichever devices and pairs are chosen, and whether or not
    the data are rational, they cannot go on for ever. *)
Theorem TSG17_remark_3 : forall c u,
  is_feasible c u ->
  (forall v, one_shot_swap c u v -> is_feasible c v) /\
  ~ exists run, run O = u /\ forall k, one_shot_swap c (run k) (run (S k)).
Proof.
  split; [intros v; now apply OneShot.one_shot_feasible|].
  intros (run & <- & Run). now apply (OneShot.one_shot_stops c run).
Qed.

(** Where no pair of any device passes the size test, the schedule is an epsilon-Nash equilibrium.
    This holds for every eps that is no less than the terms of (11), and so for their maximum. The
    period [top] is one that attains (12). *)
Theorem TSG17_theorem_3_corrected : forall c Pi u eps,
  0 < dt c -> increasing_on (fun _ => True) Pi -> is_feasible c u ->
  (forall v, ~ one_shot_swap c u v) -> 0 <= eps ->
  let D := total_demand c u in
  (∀ j < devices c, ∀ top < periods c,
     0 < u j top -> (∀ t < periods c, 0 < u j t -> D t <= D top) ->
     (Pi (D top) - Pi (D top - 2 * power c j)) * energy c j <= eps) ->
  is_epsilon_nash c Pi u eps.
Proof. exact OneShot.stop_is_epsilon_nash. Qed.

(** As printed, the algorithm may stop because one pair fails the test. Here step 2.b.iii may find
    periods 1 and 2, which fail it, and the load can save more than the 2 that (11) gives. *)
Theorem TSG17_theorem_3_refuted :
  let c := one_load (row 0 10 (21/2)) in let u : schedule := fun _ => row 0 0 1 in
  let D := total_demand c u in
  is_feasible c u /\ D 1%nat < D 2%nat /\ u O 1%nat < power c O /\ 0 < u O 2%nat /\
  (D 2%nat - D 1%nat) / 2 < largest_swap c u 0 1 2 /\ ~ is_epsilon_nash c (fun x => x) u 2.
Proof. exact OneBusWitnesses.early_stop. Qed.

(** * Any convex market, and any devices *)

(** The least cost of a program with linear rows and a convex cost is convex in the demand. The
    programs (1)-(2) of TCNS19 and of ENERGY19 are such; an equation is two rows. *)
Theorem supply_cost_is_convex : forall M T K rows (A B : nat -> table) b cost phi,
  let serves x D := ∀ r < rows, dot K T (A r) x <= b r + dot M T (B r) D in
  (forall x y D E a, serves x D -> serves y E -> 0 <= a <= 1 ->
     cost (mix a x y) <= a * cost x + (1 - a) * cost y) ->
  is_value_of phi serves cost -> is_convex M T phi.
Proof. exact Markets.program_is_convex. Qed.

(** Where a convex cost has all its partial derivatives, they are valid prices. *)
Theorem gradient_is_valid : forall M T phi D p,
  is_convex M T phi -> has_gradient M T phi D p -> valid_prices M T phi D p.
Proof. intros. now apply Markets.gradient_is_valid. Qed.

(** At any one valid price vector, no schedule saves more than the sum of the regrets. *)
Theorem social_gap_is_at_most_the_regrets : forall M T N phi base d p u v r,
  valid_prices M T phi (aggregate N base d u) p ->
  (∀ j < N, regret M T d p u j (r j)) -> is_allowed N phi base d v ->
  global_cost N phi base d u - global_cost N phi base d v <= ∑ j < N, r j.
Proof. exact Markets.gap_at_valid_prices. Qed.

(** At any other price vector, add the supply side's regret. *)
Theorem social_gap_at_any_prices : forall M T N phi base d p u v supply_regret r,
  let profit D := dot M T p D - supply_cost phi D in
  (forall E, servable phi E -> profit E - profit (aggregate N base d u) <= supply_regret) ->
  (∀ j < N, regret M T d p u j (r j)) -> is_allowed N phi base d v ->
  global_cost N phi base d u - global_cost N phi base d v <= supply_regret + ∑ j < N, r j.
Proof. exact Markets.gap_at_any_prices. Qed.

(** * TCNS19: loads on a network, at double prices *)

(** A feasible schedule is a variational Wardrop equilibrium exactly when no gamma is positive.
    Here [lower j] and [upper j] are the prices at the bus of device j. *)
Theorem TCNS19_proposition_3 : forall c phi u lower upper,
  0 < dt c -> is_convex (buses c) (periods c) phi -> is_feasible c u ->
  (∀ j < devices c, double_prices (periods c) phi (demand c u) (bus c j) (lower j) (upper j)) ->
  (is_variational_wardrop c phi u <->
   ∀ j < devices c, forall to away, can_use c j to -> can_use c j away ->
     gamma c (lower j) (upper j) u j to away <= 0).
Proof. exact Markets.variational_gamma. Qed.

(** An equilibrium at which the cost has its partial derivatives is of least cost. *)
Theorem TCNS19_theorem_2 : forall c phi u v p,
  0 < dt c -> (∀ j < devices c, (bus c j < buses c)%nat) -> is_convex (buses c) (periods c) phi ->
  is_variational_wardrop c phi u -> has_gradient (buses c) (periods c) phi (demand c u) p ->
  is_feasible c v -> servable phi (demand c v) ->
  supply_cost phi (demand c u) <= supply_cost phi (demand c v).
Proof. exact Markets.network_optimal. Qed.

(** Without the derivatives it need not be. *)
Theorem TCNS19_theorem_2_needs_a_gradient : forall phi, is_network_w phi ->
  is_variational_wardrop relay phi relay_early /\ is_feasible relay relay_late /\
  servable phi (demand relay relay_late) /\
  supply_cost phi (demand relay relay_early) = 47 /\ supply_cost phi (demand relay relay_late) = 42.
Proof. exact NetworkWitnesses.relay_is_not_optimal. Qed.

(** Against Theorem 1. The case is as the paper assumes: the cost is convex, and every feasible
    schedule has finite prices. It has an equilibrium. [jam_run] is a run, and the only one from its
    start. In every round it is 1/4 or more away from every equilibrium. *)
Theorem TCNS19_theorem_1_refuted : forall phi, is_network_w phi ->
  let F := network_successors jam phi in
  is_convex (buses jam) (periods jam) phi /\
  (forall u, is_feasible jam u -> ∀ j < devices jam, exists lower upper,
     double_prices (periods jam) phi (demand jam u) (bus jam j) lower upper) /\
  is_variational_wardrop jam phi jam_cleared /\ is_run jam F jam_run /\
  (forall run, is_run jam F run -> same jam (jam_run 0) (run O) ->
     forall k, same jam (jam_run k) (run k)) /\
  (forall k u, is_variational_wardrop jam phi u -> ~ within jam (1/4) (jam_run k) u) /\
  ~ tends_to jam (is_variational_wardrop jam phi) jam_run.
Proof.
  intros phi W. split; [now apply NetworkW.w_convex|].
  split; [intros; now apply NetworkWitnesses.jam_has_prices|].
  split; [now apply NetworkWitnesses.jam_has_equilibrium|].
  split; [now apply NetworkWitnesses.jam_is_run|].
  split; [now apply NetworkWitnesses.jam_is_only_run|].
  split; [now apply NetworkWitnesses.jam_is_far|now apply NetworkWitnesses.jam_does_not_converge].
Qed.

(** * ENERGY19: energy and reserve *)

(** An aggregative equilibrium at which the cost has its partial derivatives minimises V of (22).
    The prices are (3), C is (15) or (19), and the last hypothesis but one is Definition 1. Feasible
    sets, reserve and discomfort are arbitrary, so vehicles and batteries are both covered. *)
Theorem ENERGY19_theorem_2 : forall M T N phi base at_bus U reserve discomfort p u v,
  let d j := with_reserve M (at_bus j) (U j) (reserve j) (discomfort j) in
  let rho m t := - p (M + m)%nat t in
  let C j w :=
    ∑ t < T, (p (at_bus j) t * w t - rho (at_bus j) t * reserve j w t) + discomfort j w in
  (∀ j < N, (at_bus j < M)%nat) -> is_convex (M + M) T phi ->
  has_gradient (M + M) T phi (aggregate N base d u) p ->
  (∀ j < N, forall w, U j w -> C j (u j) <= C j w) ->
  is_allowed N phi base d v -> global_cost N phi base d u <= global_cost N phi base d v.
Proof. exact Markets.reserve_optimal. Qed.
