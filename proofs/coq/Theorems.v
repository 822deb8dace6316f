(** The theorems, for any number of devices, periods and buses.

    Their words are defined in the five files that are imported. Those under Proofs are required but
    not imported, so they cannot change what a word means here. Instances.v applies each theorem to
    a concrete case. *)

From Flexcert Require Import Definitions Networks Reserve Game Witnesses.
From Flexcert.Proofs Require FreeSwaps Majorization NetworkLimits.
From Flexcert.Proofs Require OneBusWitnesses FleetWitnesses GameWitnesses.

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

(** * TSG17: any pair that pays, and the one-shot scheme *)

(** Whichever pairs are found, Algorithm 1 converges to one feasible schedule. *)
Theorem TSG17_theorem_1 : forall c run,
  is_run c (free_successors c) run -> exists u, is_feasible c u /\ has_limit c run u.
Proof. exact FreeSwaps.free_run_converges. Qed.

(** That limit need not be an equilibrium. At this one, the load can save more than 1/4. *)
Theorem TSG17_theorem_2_refuted :
  let c := four_periods in
  is_run c (free_successors c) forgetful /\ has_limit c forgetful thirds /\
  ~ is_epsilon_nash c (fun D => D) thirds (1/4).
Proof.
  split; [exact OneBusWitnesses.forgetful_is_run|].
  exact (conj OneBusWitnesses.forgetful_limit OneBusWitnesses.thirds_can_save).
Qed.

(** Algorithm 1 stops, because no device finds a pair, exactly at a Nash equilibrium. *)
Theorem TSG17_theorem_2_corrected : forall c Pi u,
  0 < dt c -> increasing_on (possible_demand c) Pi -> is_feasible c u ->
  ((∀ j < devices c, forall to away, ~ paying_pair c u j to away) <-> is_wardrop c Pi u).
Proof. exact FreeSwaps.free_stop. Qed.

(** Taking a pair of largest gamma is one way to run it. Then its limit is an equilibrium. *)
Theorem TSG17_theorem_2_with_largest_gamma : forall c Pi run,
  0 < dt c -> increasing_on (possible_demand c) Pi -> is_run c (successors c) run ->
  is_run c (free_successors c) run /\ exists u, has_limit c run u /\ is_wardrop c Pi u.
Proof. exact FreeSwaps.gamma_run_converges. Qed.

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

(** The least cost of a program with linear rows and a convex cost is convex in the demand. An
    equation is two rows. *)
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

(** On every network the linearised AC power flow has a least cost, wherever it has a solution. That
    cost is convex, so the theorems below apply to it. Proposition 1, without "strictly". *)
Theorem TCNS19_proposition_1_corrected : forall T (n : ac_network),
  joins_buses n -> all_convex (nodes n) (output_cost n) ->
  (exists phi, is_ac_market T n phi) /\
  forall phi, is_ac_market T n phi -> is_convex (nodes n) T phi.
Proof. split; intros; [now apply PowerFlow.ac_exists|now apply PowerFlow.ac_convex]. Qed.

(** The witnesses on network W are in that model. *)
Theorem network_w_is_linear_ac : forall phi, is_ac_market 3 w_ac phi <-> is_network_w phi.
Proof. exact SmallNetworks.w_is_ac. Qed.

(** With x more demand at a bus, even its lower price is at least the upper price before. *)
Theorem TCNS19_proposition_2 : forall M T phi D m t x lower upper lower' upper',
  is_convex M T phi -> (t < T)%nat -> 0 < x -> double_prices T phi D m lower upper ->
  double_prices T phi (plus_at D m t x) m lower' upper' ->
  lower t <= upper t /\ upper t <= lower' t /\ lower' t <= upper' t.
Proof. intros; eapply Prices.prices_never_fall; eassumption. Qed.

(** It is strictly higher, as (28) says, if the losses are fixed, or there are none. *)
Theorem TCNS19_proposition_2_strictly :
  forall T (n : ac_network) phi D m t x lower upper lower' upper',
  (∀ m < nodes n, strictly_convex_on (fun _ => True) (output_cost n m)) ->
  is_ac_market T n phi -> joins_buses n -> has_fixed_losses n ->
  (m < nodes n)%nat -> (t < T)%nat -> 0 < x -> double_prices T phi D m lower upper ->
  double_prices T phi (plus_at D m t x) m lower' upper' -> upper t < lower' t.
Proof. exact PowerFlow.prices_rise_strictly. Qed.

(** With a shunt it need not be. Here the price is 0 at every demand from 0 to 1. *)
Theorem TCNS19_proposition_2_can_be_flat : forall phi D,
  is_ac_market 1 shunted phi -> 0 <= D 0%nat 0%nat <= 1 ->
  double_prices 1 phi D 0 (fun _ => 0) (fun _ => 0).
Proof. exact SmallNetworks.shunted_prices. Qed.

(** A feasible schedule is a variational Wardrop equilibrium exactly when no gamma is positive.
    Here [lower j] and [upper j] are the prices at the bus of device j. *)
Theorem TCNS19_proposition_3 : forall c phi u lower upper,
  0 < dt c -> is_convex (buses c) (periods c) phi -> is_feasible c u ->
  (∀ j < devices c, double_prices (periods c) phi (demand c u) (bus c j) (lower j) (upper j)) ->
  (is_variational_wardrop c phi u <->
   ∀ j < devices c, forall to away, can_use c j to -> can_use c j away ->
     gamma c (lower j) (upper j) u j to away <= 0).
Proof. exact Markets.variational_gamma. Qed.

(** With (5) corrected, F_j(u) is not empty if prices are finite, as the paper assumes. *)
Theorem TCNS19_successor_exists : forall c phi u j,
  is_convex (buses c) (periods c) phi -> (forall w, is_feasible c w -> has_prices c phi w) ->
  is_feasible c u -> (j < devices c)%nat -> (exists t, can_use c j t) ->
  exists v, corrected_successors c phi u j v.
Proof. intros; now apply NetworkSwaps.turn_exists. Qed.

(** A swap stays feasible. It changes nothing if no gamma of the device is positive, and otherwise
    lowers the cost. Appendix D, (36). *)
Theorem TCNS19_swap_descends : forall c phi u j v lower upper,
  is_convex (buses c) (periods c) phi -> is_feasible c u -> (j < devices c)%nat ->
  double_prices (periods c) phi (demand c u) (bus c j) lower upper ->
  corrected_successors c phi u j v ->
  let settled := forall to away, can_use c j to -> can_use c j away ->
                   gamma c lower upper u j to away <= 0 in
  is_feasible c v /\
  (settled /\ same c u v \/
   ~ settled /\ supply_cost phi (demand c v) < supply_cost phi (demand c u)).
Proof. intros; now apply NetworkSwaps.turn_descends. Qed.

(** Along every run the cost never rises, and stays the same only if the schedule does. It has a
    limit, no less than any bound that the costs have: (21c) takes that bound to be 0. *)
Theorem TCNS19_proposition_4 : forall c phi run least,
  is_convex (buses c) (periods c) phi -> is_run c (corrected_successors c phi) run ->
  servable phi (demand c (run O)) ->
  (forall u, is_feasible c u -> servable phi (demand c u) ->
    least <= supply_cost phi (demand c u)) ->
  let V k := supply_cost phi (demand c (run k)) in
  (exists limit, least <= limit /\ Un_cv V limit) /\
  forall k, is_feasible c (run k) /\ servable phi (demand c (run k)) /\ V (S k) <= V k /\
            (V (S k) = V k -> same c (run k) (run (S k))).
Proof.
  split; [now apply NetworkSwaps.network_cost_has_limit|].
  intros; now apply NetworkSwaps.network_run_descends.
Qed.

(** Algorithm 1 stops, because a round changes nothing, exactly at an equilibrium. A limit of a run
    at which no price jumps is an equilibrium. And if no price jumps at any feasible schedule, then
    Theorem 1 holds as printed. *)
Theorem TCNS19_theorem_1_corrected : forall c phi,
  is_convex (buses c) (periods c) phi -> 0 < dt c -> (∀ j < devices c, (bus c j < buses c)%nat) ->
  let F := corrected_successors c phi in let equilibrium := is_variational_wardrop c phi in
  let smooth u := has_prices c phi u /\ exists p, no_price_jumps c phi u p in
  (forall u v, is_feasible c u -> turns c F (devices c) u v -> (same c u v <-> equilibrium u)) /\
  (forall run u, is_run c F run -> has_limit c run u -> smooth u -> equilibrium u) /\
  (forall run, is_run c F run -> (forall u, is_feasible c u -> smooth u) ->
     tends_to c equilibrium run).
Proof.
  split; [now apply NetworkLimits.stops_at_equilibrium|].
  split; [|intros; now apply NetworkLimits.smooth_convergence].
  intros run u ? ? (? & p & ?). now apply (NetworkLimits.limit_is_equilibrium c phi) with run p.
Qed.

(** An equilibrium at which no price of a device jumps is of least cost. *)
Theorem TCNS19_theorem_2 : forall c phi u v p,
  0 < dt c -> (∀ j < devices c, (bus c j < buses c)%nat) -> is_convex (buses c) (periods c) phi ->
  is_variational_wardrop c phi u -> no_price_jumps c phi u p ->
  is_feasible c v -> servable phi (demand c v) ->
  supply_cost phi (demand c u) <= supply_cost phi (demand c v).
Proof. exact Markets.network_optimal. Qed.

(** At a jump it need not be. *)
Theorem TCNS19_theorem_2_needs_a_gradient : forall phi, is_network_w phi ->
  is_variational_wardrop relay phi relay_early /\ is_feasible relay relay_late /\
  servable phi (demand relay relay_late) /\
  supply_cost phi (demand relay relay_early) = 47 /\ supply_cost phi (demand relay relay_late) = 42.
Proof. exact NetworkWitnesses.relay_is_not_optimal. Qed.

(** Against Theorem 1. The case is as the paper assumes: the cost is convex, and every feasible
    schedule has finite prices. It has an equilibrium. [jam_run] is a run, and the only one from its
    start. In every round it is 1/4 or more away from every equilibrium. To correct (5) does not
    help. *)
Theorem TCNS19_theorem_1_refuted : forall phi, is_network_w phi ->
  let F := network_successors jam phi in
  is_convex (buses jam) (periods jam) phi /\
  (forall u, is_feasible jam u -> ∀ j < devices jam, exists lower upper,
     double_prices (periods jam) phi (demand jam u) (bus jam j) lower upper) /\
  is_variational_wardrop jam phi jam_cleared /\ is_run jam F jam_run /\
  (forall run, is_run jam F run -> same jam (jam_run 0) (run O) ->
     forall k, same jam (jam_run k) (run k)) /\
  (forall k u, is_variational_wardrop jam phi u -> ~ within jam (1/4) (jam_run k) u) /\
  ~ tends_to jam (is_variational_wardrop jam phi) jam_run /\
  is_run jam (corrected_successors jam phi) jam_run.
Proof.
  intros phi W. split; [now apply NetworkW.w_convex|].
  split; [intros; now apply NetworkWitnesses.jam_has_prices|].
  split; [now apply NetworkWitnesses.jam_has_equilibrium|].
  split; [now apply NetworkWitnesses.jam_is_run|].
  split; [now apply NetworkWitnesses.jam_is_only_run|].
  split; [now apply NetworkWitnesses.jam_is_far|].
  split; [now apply NetworkWitnesses.jam_does_not_converge|].
  now apply SmallNetworks.jam_is_corrected_run.
Qed.

(** * ENERGY19: energy and reserve *)

(** On every network the DC power flow with reserve has a least cost, wherever it has a solution.
    That cost is convex and does not rise with the devices' reserve, so the theorems below apply. *)
Theorem ENERGY19_appendix_C_corrected : forall T (n : dc_network),
  let M := nodes n in
  joins_buses n -> all_convex M (output_cost n) -> all_convex M (reserve_cost n) ->
  (exists phi, is_dc_market T n phi) /\
  forall phi, is_dc_market T n phi -> is_convex (M + M) T phi /\ welcomes_reserve M phi.
Proof.
  split; [now apply PowerFlow.dc_exists|].
  split; [now apply PowerFlow.dc_convex|now apply (PowerFlow.dc_welcomes_reserve T)].
Qed.

(** For every pair of periods some d meets (29). *)
Theorem ENERGY19_lemma_1 : forall c kind_of phi p u j to away,
  is_fleet c kind_of -> is_convex (buses c + buses c) (periods c) phi -> (j < devices c)%nat ->
  servable phi (seen c kind_of u) -> reserve_prices c kind_of phi u p ->
  can_use c j to -> can_use c j away -> exists d, meets_lemma_1 c kind_of phi p u j to away d.
Proof. intros; now apply FleetSwaps.lemma_1. Qed.

(** The d of the errata is one: the cheapest swap, up to an amount that passes no kink. *)
Theorem ENERGY19_lemma_1_cheapest_swap : forall c kind_of phi p u j to away most d,
  is_fleet c kind_of -> is_convex (buses c + buses c) (periods c) phi -> (j < devices c)%nat ->
  servable phi (seen c kind_of u) -> reserve_prices c kind_of phi u p ->
  can_use c j to -> can_use c j away -> 0 < most -> before_kink c kind_of u j to away most ->
  is_cheapest_swap c kind_of phi u j to away most d -> meets_lemma_1 c kind_of phi p u j to away d.
Proof. intros; now apply FleetSwaps.cheapest_meets_lemma_1 with most. Qed.

(** So a device can take its turn. *)
Theorem ENERGY19_successor_exists : forall c kind_of phi u p j,
  is_fleet c kind_of -> is_convex (buses c + buses c) (periods c) phi ->
  servable phi (seen c kind_of u) -> (j < devices c)%nat -> reserve_prices c kind_of phi u p ->
  (exists t, can_use c j t) -> exists v, reserve_successors c kind_of phi u j v.
Proof. intros; now apply FleetSwaps.reserve_turn_exists with p. Qed.

(** With any d that meets Lemma 1, a turn stays feasible. It changes nothing if the device is at a
    best response, and otherwise lowers V. Appendix B, (B.1). *)
Theorem ENERGY19_swap_descends : forall c kind_of phi u p j v,
  is_fleet c kind_of -> is_convex (buses c + buses c) (periods c) phi ->
  welcomes_reserve (buses c) phi -> fleet_allows c kind_of phi u -> (j < devices c)%nat ->
  reserve_prices c kind_of phi u p -> reserve_successors c kind_of phi u j v ->
  let settled := is_best_response c kind_of p u j in let V := fleet_cost c kind_of phi in
  fleet_allows c kind_of phi v /\ (settled /\ same c u v \/ ~ settled /\ V v < V u).
Proof. intros; now apply FleetSwaps.reserve_turn. Qed.

(** A round of Algorithm 1 changes nothing at an aggregative equilibrium, and lowers V anywhere
    else. So the algorithm stops exactly at an equilibrium. *)
Theorem ENERGY19_theorem_1_corrected : forall c kind_of phi u p v,
  is_fleet c kind_of -> is_convex (buses c + buses c) (periods c) phi ->
  welcomes_reserve (buses c) phi -> fleet_allows c kind_of phi u ->
  reserve_prices c kind_of phi u p -> turns c (reserve_successors c kind_of phi) (devices c) u v ->
  let equilibrium := ∀ j < devices c, is_best_response c kind_of p u j in
  let V := fleet_cost c kind_of phi in
  fleet_allows c kind_of phi v /\ (equilibrium /\ same c u v \/ ~ equilibrium /\ V v < V u).
Proof. intros; now apply FleetSwaps.reserve_round. Qed.

(** With a d that is built to stall, the limit of a run is no equilibrium, although at every
    feasible schedule the price is the demand and reserve is free. *)
Theorem ENERGY19_theorem_1_refuted : forall phi, is_dc_market 2 plain_dc phi ->
  let c := two_periods in let kind_of _ := Vehicle 0 in
  let prices (u : schedule) := two (u O) (fun _ => 0) in
  (forall u, is_feasible c u -> reserve_prices c kind_of phi u (prices u)) /\
  is_run c (reserve_successors c kind_of phi) stall /\ has_limit c stall (stall_at 0) /\
  ~ is_best_response c kind_of (prices (stall_at 0)) (stall_at 0) 0.
Proof.
  split; [now apply FleetWitnesses.stall_prices|]. split; [now apply FleetWitnesses.stall_is_run|].
  exact (conj FleetWitnesses.stall_limit FleetWitnesses.stall_can_save).
Qed.

(** An aggregative equilibrium minimises V. *)
Theorem ENERGY19_theorem_2 : forall c kind_of phi u p v,
  is_fleet c kind_of -> is_convex (buses c + buses c) (periods c) phi ->
  fleet_allows c kind_of phi u -> reserve_prices c kind_of phi u p ->
  (∀ j < devices c, is_best_response c kind_of p u j) ->
  fleet_allows c kind_of phi v -> fleet_cost c kind_of phi u <= fleet_cost c kind_of phi v.
Proof. intros; now apply FleetSwaps.fleet_optimal with p. Qed.

(** It does so whatever the devices' feasible sets, reserve and discomfort. Prices need be single
    only where and when a device could do something else. *)
Theorem ENERGY19_theorem_2_for_any_devices :
  forall M T N phi base at_bus U reserve discomfort p u v,
  let d j := with_reserve M (at_bus j) (U j) (reserve j) (discomfort j) in
  let D := aggregate N base d u in
  let rho m t := - p (M + m)%nat t in
  let C j w :=
    ∑ t < T, (p (at_bus j) t * w t - rho (at_bus j) t * reserve j w t) + discomfort j w in
  (∀ j < N, (at_bus j < M)%nat) -> is_convex (M + M) T phi -> servable phi D ->
  (∀ j < N, ∀ t < T, forall w, U j w -> w t <> u j t \/ reserve j w t <> reserve j (u j) t ->
     single_price phi D (at_bus j) t (p (at_bus j) t) /\
     single_price phi D (M + at_bus j) t (p (M + at_bus j)%nat t)) ->
  (∀ j < N, forall w, U j w -> C j (u j) <= C j w) ->
  is_allowed N phi base d v -> global_cost N phi base d u <= global_cost N phi base d v.
Proof. exact Markets.reserve_optimal. Qed.

(** * GBD: the aggregator's game *)

(** The game has a Nash equilibrium. *)
Theorem GBD_theorem_4_3 : forall g, assumption_4_1 g -> exists x, is_nash g x.
Proof. exact Nash.nash_exists. Qed.

(** On a connected graph the dynamics have a rest point. At each, all estimates are the same Nash
    equilibrium. The game need not have only one. *)
Theorem GBD_lemma_5_1 : forall g w lambda,
  assumption_4_1 g -> is_undirected g w -> connectivity_is_at_least g w lambda -> 0 < lambda ->
  (exists X Z, is_rest_point g w X Z) /\
  forall X Z, is_rest_point g w X Z ->
    exists x, is_nash g x /\ ∀ i < players g, ∀ k < players g, X i k = x k.
Proof.
  split; [now apply Seeking.rest_point_exists|].
  intros X Z. now apply Seeking.rest_point_is_nash with lambda.
Qed.

(** For the affine prices of Section VI, the a of the gain condition is the larger slope. *)
Theorem GBD_affine_prices : forall g a, has_affine_prices g a -> feels_the_mean g a.
Proof. exact Seeking.affine_prices. Qed.

(** Under the gain condition (6) is a Lyapunov function. About any rest point and at any velocity of
    the field, it falls at least in proportion to the squared error of the estimates. *)
Theorem GBD_theorem_5_2_lyapunov : forall g w a mu lambda,
  assumption_4_1 g -> is_undirected g w -> meets_gain_condition g w a mu lambda ->
  exists c, 0 < c /\ forall Xs Zs X Z X' Z',
    is_rest_point g w Xs Zs -> is_velocity g w X Z X' Z' ->
    lyapunov_rate g Xs Zs X Z X' Z' <= - c * half_distance g X Xs.
Proof. intros; now apply (Seeking.lyapunov g w) with a mu lambda. Qed.

(** Then, along every solution of (4), all estimates converge to one Nash equilibrium. *)
Theorem GBD_theorem_5_2_corrected : forall g w a mu lambda X Z,
  assumption_4_1 g -> is_undirected g w -> meets_gain_condition g w a mu lambda ->
  is_solution g w X Z ->
  exists x, is_nash g x /\ forall eps, 0 < eps -> exists t0, forall t, t0 <= t ->
    ∀ i < players g, ∀ k < players g, Rabs (X t i k - x k) < eps.
Proof. intros; now apply (Flow.estimates_converge g w) with a mu lambda Z. Qed.

(** Without the gain condition, (6) can increase: here it does if the weight is below 1/9. *)
Theorem GBD_theorem_5_2_lyapunov_refuted : forall weight,
  let g := two_players in let w := one_edge weight in
  let halves _ _ := 1/2 in let zeros _ _ := 0 in
  assumption_4_1 g /\ is_monotone g (1/2) /\ is_undirected g w /\
  connectivity_is_at_least g w (2 * weight) /\ is_rest_point g w halves zeros /\
  exists X' Z', is_velocity g w wrong_estimates zeros X' Z' /\
                lyapunov_rate g halves zeros wrong_estimates zeros X' Z' = (1 - 9 * weight) / 50.
Proof.
  split; [exact GameWitnesses.two_players_assumed|].
  split; [exact GameWitnesses.two_players_monotone|]. split; [apply GameWitnesses.edge_undirected|].
  split; [apply GameWitnesses.edge_connectivity|].
  split; [apply GameWitnesses.halves_rest|apply GameWitnesses.wrong_rate].
Qed.
