(** A site's program: its meter, limits and demand charges as rows, and its on/off rules as choices. *)

From Flexcert Require Export Checker.Trees.

(** * Sums and maxima of limits *)

Fixpoint sum_limits (n : nat) (counts : nat -> bool) (f : nat -> limit) : limit :=
  match n with
  | O => Some 0
  | S k => if counts k
           then match sum_limits k counts f, f k with Some a, Some b => Some (plus a b) | _, _ => None end
           else sum_limits k counts f
  end.
Lemma sum_limits_sound n b low z high : (∀ i < n, between (low i) (z i) (high i)) ->
  between (sum_limits n b low) (sum n b z) (sum_limits n b high).
Proof.
  induction n; intros H; [rewrite sum_0; split; cbn; lra|]. destruct IHn; auto. destruct (H n); auto.
  eapply between_eq; [symmetry; apply sum_S|]. cbn [sum_limits]. destruct (b n); split.
  - destruct (sum_limits n b low), (low n); auto. rewrite plus_is; lra.
  - destruct (sum_limits n b high), (high n); auto. rewrite plus_is; lra.
  - destruct (sum_limits n b low); auto; lra.
  - destruct (sum_limits n b high); auto; lra.
Qed.
Definition at_most_ (z : Q) (a : limit) := match a with Some b => z <= b | None => True end.
Lemma under_both z a b : at_most_ z a -> at_most_ z b -> at_most_ z (tighter Qmin a b).
Proof. destruct a, b; cbn; auto using Q.min_glb. Qed.
Lemma over_both z a b : between a z None -> between b z None -> between (tighter Qmax a b) z None.
Proof. unfold between. destruct a, b; cbn; intuition auto using Q.max_lub. Qed.

(** * The tiers of a demand charge *)

Section Tiers.
  Context (k : demand_charge).
  Notation start := (tier_start k).
  Notation price := (tier_price k).

  Definition ascends (f : nat -> Q) := every (tiers k) (fun j => every (S j) (fun i => f i <=? f j)).
  Lemma ascends_true f : ascends f = true -> ∀ j < tiers k, forall i, (i <= j)%nat -> f i <= f j.
  Proof. unfold ascends; intros H j Hj i Hi%le_n_S. at_index Hj. now at_index Hi. Qed.
  Definition sane_tiers :=
    (0 <? tiers k) && is_zero (start 0) && ascends start && every (tiers k) (fun j => 0 <=? price j).
  Definition width j := if S j <? tiers k then Some (start (S j) - start j) else None.
  Definition part j z := above k j z - above k (S j) z.

  Hypothesis Sane : sane_tiers = true.
  Lemma starts_ascend : ∀ j < tiers k, forall i, (i <= j)%nat -> start i <= start j.
  Proof. unfold sane_tiers in Sane; facts. now apply ascends_true. Qed.
  Lemma parts_add_up z : 0 <= z -> ∑ j < tiers k, part j z == z.
  Proof.
    assert (E : forall n, ∑ j < n, part j z == above k 0 z - above k n z)
      by (induction n; rewrite ?sum_0, ?sum_S, ?IHn; unfold part; ring).
    rewrite E. unfold above. rewrite Nat.ltb_irrefl. unfold sane_tiers in Sane; facts.
    rewrite (proj2 (Nat.ltb_lt _ _) H). extremes; lra.
  Qed.
  Lemma part_is z : ∀ j < tiers k,
    between (Some 0) (part j z) (width j) /\ part j z <= pos (z - start j) /\
    ((S j < tiers k)%nat -> start (S j) <= z -> part j z == value (width j)).
  Proof.
    intros j Hj. unfold part, above, width, between. rewrite (proj2 (Nat.ltb_lt _ _) Hj).
    case_on (S j <? tiers k); [pose proof (starts_ascend _ E j ltac:(lia))|];
      repeat split; try lia; cbn [value]; extremes; lra.
  Qed.

  (** Where the prices rise, filling the tiers in turn is cheapest. *)
  Lemma tiers_in_turn (filled : nat -> Q) z : ascends price = true ->
    (∀ j < tiers k, between (Some 0) (filled j) (width j)) -> 0 <= z <= ∑ j < tiers k, filled j ->
    tiered k z <= ∑ j < tiers k, price j * filled j.
  Proof.
    intros Rises Fits [Pos Enough].
    set (reached := fun j => if less (start j) z then price j else 0). set (last := largest (tiers k) reached).
    assert (G : last * (∑ j < tiers k, filled j - ∑ j < tiers k, part j z)
                <= ∑ j < tiers k, price j * filled j - tiered k z).
    { unfold tiered. rewrite !sum_minus, sum_scale. apply sum_le; intros j Hj. fold (part j z).
      assert (Dearer : ((S j < tiers k)%nat -> z <= start (S j)) -> last <= price j).
      { intros Below. assert (0 <= price j) by (unfold sane_tiers in Sane; facts; now at_index Hj).
        apply largest_below; auto. intros i Hi. unfold reached. case_on (less (start i) z); auto.
        destruct (le_lt_dec i j) as [|L]; [now apply ascends_true|].
        pose proof (starts_ascend i Hi (S j) L). specialize (Below ltac:(lia)). lra. }
      destruct (Fits j Hj) as [? Up], (part_is z j Hj) as ([? _] & Small & Full).
      pose proof (largest_above _ reached j Hj) as Cheaper. fold last in Cheaper. unfold reached in Cheaper.
      case_on (less (start j) z).
      - unfold width in *. case_on (S j <? tiers k); [destruct (Qlt_le_dec (start (S j)) z)|].
        + rewrite Full by (auto; lra). cbn [value]. nra.
        + setoid_replace last with (price j); [lra|]. apply Qle_antisym; auto.
        + setoid_replace last with (price j); [lra|]. apply Qle_antisym; auto. apply Dearer; lia.
      - assert (Z : part j z == 0) by (revert Small; extremes; lra). rewrite Z.
        assert (last <= price j); [|nra]. apply Dearer; intros L. pose proof (starts_ascend _ L j ltac:(lia)). lra. }
    rewrite parts_add_up in G by auto. assert (0 <= last) by apply largest_pos. nra.
  Qed.
End Tiers.

Section Site.
  Context (c : case) (site : tariff).
  Notation T := (periods c).
  Notation dt := (step_hours c).
  Notation K := (charge_at site).
  Notation C := (circuit_at site).

  Definition sane_site := every (charges site) (fun i => sane_tiers (K i)).
  Definition fixed_import t := site_demand site t - site_renewables site t.

  (** * The rows. A peak and its tiers are filed under period T, which no plan uses. *)

  Definition meter_rules t :=
    Equal (Balance 0 t) (Var Bought t ⊖ Var Sold t)
          (Const (fixed_import t) ⊕ Var Curtailed t ⊕ Total (circuits site) (fun b => Var (Served b) t)) ∧
    Box (Some 0) Bought t (import_limit site t) ∧ Box (Some 0) Sold t (export_limit site t) ∧
    Box (Some 0) Curtailed t (Some (spare site t)) ∧
    Each (groups site) (fun l =>
      Row (Group l t) (group_min site l t)
          (Total (circuits site) (fun b => circuit_weight (C b) l ⊗ Var (Served b) t)) (group_max site l t)).
  Definition charge_rules := Each (charges site) (fun i => Each (bills c (K i)) (fun m =>
    Box (Some (if m =? 0 then peak_so_far (K i) else 0)) (Peak i m) T None ∧
    Each T (fun t => when (counts_in c (K i) m t) (AtMost (PeakRow i m t) (Var Bought t) (Var (Peak i m) T))) ∧
    Each (tiers (K i)) (fun j => Box (Some 0) (Tier i m j) T (width (K i) j)) ∧
    Equal (Tiers i m) (Total (tiers (K i)) (fun j => Var (Tier i m j) T)) (Var (Peak i m) T))).
  Definition meter_cost t := import_price site t ⊗ Var Bought t ⊖ export_price site t ⊗ Var Sold t.
  Definition charge_cost_expr := Total (charges site) (fun i => Total (bills c (K i)) (fun m =>
    Total (tiers (K i)) (fun j => tier_price (K i) j ⊗ Var (Tier i m j) T))).

  Definition keeps_site_rules (x : plan) t :=
    let z := import site x t in
    inside (Some 0) (x Curtailed t) (Some (spare site t)) &&
    inside None (pos z) (import_limit site t) && inside None (pos (- z)) (export_limit site t) &&
    every (groups site) (fun l =>
      inside (group_min site l t) (∑ b < circuits site, circuit_weight (C b) l * x (Served b) t) (group_max site l t)) &&
    every (circuits site) (fun b =>
      (from_grid (C b) || (x (Served b) t <=? 0) || (z <=? 0)) && (to_grid (C b) || (0 <=? x (Served b) t) || (0 <=? z))).
  Lemma keeps_site_rules_true x t : keeps_site_rules x t = true ->
    0 <= x Curtailed t <= spare site t /\ site_rules site x t.
  Proof.
    unfold keeps_site_rules; intros; facts. split; [apply (inside_true _ _ _ H)|].
    split; [split; now apply inside_true|]. split; intros i Hi; at_index Hi; [now apply inside_true|].
    split; intros E; rewrite E in *; cbn [orb] in *; [apply orb_prop in H0 as []|apply orb_prop in H4 as []]; facts; lra.
  Qed.

  (** * The choices, and the boxes that their hulls need *)

  Section Choices.
    Context (low high : nat -> nat -> limit).

    (** While the site imports, a circuit that may not charge from the grid draws nothing. *)
    Definition most_importing t b := tighter Qmin (high b t) (if from_grid (C b) then None else Some 0).
    Definition least_exporting t b := tighter Qmax (low b t) (if to_grid (C b) then None else Some 0).
    Definition import_cap t := tighter Qmin (import_limit site t)
      (option_map (fun z => pos (Qred (fixed_import t + spare site t + z)))
                  (sum_limits (circuits site) (fun _ => true) (most_importing t))).
    Definition export_cap t := tighter Qmin (export_limit site t)
      (option_map (fun z => pos (Qred (- (fixed_import t + z))))
                  (sum_limits (circuits site) (fun _ => true) (least_exporting t))).
    Definition meter_choices t :=
      let (buys, sells) := (Box (Some 0) Bought t (import_cap t), Box (Some 0) Sold t (export_cap t)) in
      buys ∧ sells ∧ either (Meter t) (buys ∧ fixed Sold t 0) (fixed Bought t 0 ∧ sells) ∧
      Each (circuits site) (fun b =>
        let draws := Box (low b t) (Served b) t (high b t) in
        draws ∧
        when (negb (from_grid (C b))) (either (Charging b t)
          (Box (low b t) (Served b) t (tighter Qmin (high b t) (Some 0)) ∧ buys) (draws ∧ fixed Bought t 0)) ∧
        when (negb (to_grid (C b))) (either (Discharging b t)
          (Box (tighter Qmax (low b t) (Some 0)) (Served b) t (high b t) ∧ sells) (draws ∧ fixed Sold t 0))).
    Definition peak_cap k m :=
      if every T (fun t => negb (counts_in c k m t) || given (import_cap t))
      then Some (peak_of c k m (fun t => value (import_cap t))) else None.
    Definition charge_choices i m (cap : limit) :=
      let k := K i in
      let own j := Box (Some 0) (Tier i m j) T
                       (tighter Qmin (width k j) (option_map (fun z => pos (z - tier_start k j)) cap)) in
      Box None (Peak i m) T cap ∧
      Each (tiers k) (fun j => own j ∧ either (Fall i m j)
        (Each (tiers k) (fun l => own l ∧ when (j <=? l)%nat (fixed (Tier i m l) T 0)))
        (Each (tiers k) (fun l => own l ∧ when (l <? j) (fixed (Tier i m l) T (value (width k l)))))).
    Definition site_choices :=
      Each T (memo T meter_choices) ∧
      Each (charges site) (memo (charges site) (fun i =>
        Each (bills c (K i)) (memo (bills c (K i)) (fun m => charge_choices i m (peak_cap (K i) m))))).
  End Choices.

  (** * Every dispatch keeps them, and costs the same, once its helpers are filled in *)

  Definition site_helper (x : plan) (h : helper) : series := fun t =>
    match h with
    | Bought => pos (import site x t) | Sold => pos (- import site x t)
    | Peak i m => peak_of c (K i) m (import site x)
    | Tier i m j => part (K i) j (peak_of c (K i) m (import site x))
    | _ => 0
    end.
  Definition is_metered (x y : plan) :=
    (forall b, y (Served b) = x (Served b)) /\ y Curtailed = x Curtailed /\
    y Bought = site_helper x Bought /\ y Sold = site_helper x Sold /\
    (forall i m, y (Peak i m) = site_helper x (Peak i m)) /\ forall i m j, y (Tier i m j) = site_helper x (Tier i m j).

  Lemma peak_positive k m z : 0 <= peak_of c k m z.
  Proof. eapply Qle_trans; [apply largest_pos|apply Q.le_max_r]. Qed.
  Lemma peak_above k m z : ∀ t < T, counts_in c k m t = true -> z t <= peak_of c k m z.
  Proof.
    intros t Ht E. eapply Qle_trans; [|apply Q.le_max_r]. eapply Qle_trans; [|apply (largest_above _ _ t Ht)].
    cbv beta. rewrite E. lra.
  Qed.
  Lemma peak_below k m z v : 0 <= v -> (if m =? 0 then peak_so_far k else 0) <= v ->
    (∀ t < T, counts_in c k m t = true -> z t <= v) -> peak_of c k m z <= v.
  Proof. intros. apply Q.max_lub, largest_below; auto. intros t Ht. destruct counts_in eqn:E; auto. Qed.

  Section Sound.
    Context (x y : plan) (M : is_metered x y).
    Ltac metered := destruct M as (Sv & Cu & Bo & So & Pe & Ti); cbn [holds eval fixed];
      rewrite ?Sv, ?Cu, ?Bo, ?So, ?Pe, ?Ti; cbn [site_helper].

    Lemma metered_energy t : eval y (meter_cost t) = energy_bill site x t.
    Proof. unfold meter_cost. now metered. Qed.
    Lemma metered_bill : eval y (Total T (fun t => dt t ⊗ meter_cost t) ⊕ charge_cost_expr) == site_bill c site x.
    Proof.
      apply Qplus_comp; apply sum_eq; intros i _.
      - rewrite <- metered_energy. reflexivity.
      - do 2 (apply sum_eq; intros). now metered.
    Qed.
    Lemma meter_rules_hold t : 0 <= x Curtailed t <= spare site t /\ site_rules site x t -> holds y (meter_rules t).
    Proof.
      intros (Cut & [[_ ?] [_ ?]] & G & _). unfold meter_rules. metered. split; [|split; [|split; [|split]]].
      - rewrite (sum_same _ _ _ (fun b => x (Served b) t)) by (intro; now rewrite Sv).
        change (_ + _ + _) with (import site x t). extremes; lra.
      - split; auto. apply Q.le_max_r.
      - split; auto. apply Q.le_max_r.
      - exact Cut.
      - intros l Hl. erewrite sum_same; [now apply G|]. intro; now rewrite Sv.
    Qed.
    Hypothesis Sane : sane_site = true.
    Lemma charge_rules_hold : holds y charge_rules.
    Proof.
      intros i Hi m _. pose proof (every_true _ _ Sane i Hi) as S. split; [|split; [|split]].
      - metered. split; auto. apply Q.le_max_l.
      - intros t Ht. apply when_holds; intros E. metered. apply Q.max_lub; auto using peak_positive, peak_above.
      - intros j Hj. metered. now apply part_is.
      - metered. erewrite sum_same; [apply (parts_add_up _ S), peak_positive|]. intro; now rewrite Ti.
    Qed.
  End Sound.

  Lemma site_choices_hold low high x y : is_metered x y -> sane_site = true ->
    (∀ t < T, 0 <= x Curtailed t <= spare site t /\ site_rules site x t) ->
    (∀ b < circuits site, ∀ t < T, between (low b t) (x (Served b) t) (high b t)) ->
    holds y (site_choices low high).
  Proof.
    intros (Sv & Cu & Bo & So & Pe & Ti) Sane F W.
    assert (Caps : ∀ t < T, between (Some 0) (pos (import site x t)) (import_cap high t) /\
                            between (Some 0) (pos (- import site x t)) (export_cap low t)).
    { intros t Ht. destruct (F t Ht) as (Cut & [[_ ?] [_ ?]] & _ & Grid).
      pose proof (fun a b => sum_limits_sound (circuits site) (fun _ => true) a (fun b => x (Served b) t) b) as Sum.
      assert (U : 0 < import site x t -> at_most_ (∑ b < circuits site, x (Served b) t)
                    (sum_limits (circuits site) (fun _ => true) (most_importing high t))).
      { intros P. apply (Sum (fun _ => None)). intros b Hb. split; auto. apply under_both; [now apply W|].
        destruct (Grid b Hb) as [G _], from_grid; [exact I|]. specialize (G eq_refl). cbn; lra. }
      assert (L : import site x t < 0 -> between (sum_limits (circuits site) (fun _ => true) (least_exporting low t))
                    (∑ b < circuits site, x (Served b) t) None).
      { intros P. split; auto. apply (Sum _ (fun _ => None)). intros b Hb. apply over_both; split; auto; [now apply W|].
        destruct (Grid b Hb) as [_ G], to_grid; [exact I|]. specialize (G eq_refl). lra. }
      split; (split; [apply Q.le_max_r|apply under_both; auto]); [revert U|revert L];
        (destruct (sum_limits _ _ _) in |- *; [|intro; exact I]); unfold between; cbn [option_map at_most_];
        rewrite Qred_correct; unfold import, fixed_import; clear - Cut; extremes; lra. }
    split; unfold memo.
    - intros t Ht. destruct (Caps t Ht) as [Buys Sells], (F t Ht) as (_ & _ & _ & Grid).
      assert (Nil : forall z, z <= 0 -> between (Some 0) (pos z) (Some 0)) by (split; extremes; lra).
      unfold meter_choices. split; [|split; [|split; [|intros b Hb; destruct (Grid b Hb) as [In Out], (W b Hb t Ht); split; [|split]]]];
        try (apply when_holds; intros E; facts); try apply either_holds;
        cbn [holds fixed]; rewrite ?Sv, ?Bo, ?So; cbn [site_helper]; auto.
      + destruct (Qlt_le_dec 0 (import site x t)); [left|right]; split; auto. apply Nil; lra.
      + destruct (Qlt_le_dec 0 (import site x t)); [left|right]; split; auto.
        split; auto. apply under_both; auto. specialize (In E). cbn; lra.
      + destruct (Qlt_le_dec (import site x t) 0); [left|right]; split; auto; [|apply Nil; lra].
        split; auto. apply (over_both _ (low b t) (Some 0)); split; auto. specialize (Out E). lra.
    - intros i Hi m _. pose proof (every_true _ _ Sane i Hi) as S. cbv beta in S.
      set (z := peak_of c (K i) m (import site x)).
      assert (Cap : at_most_ z (peak_cap high (K i) m)).
      { unfold peak_cap. destruct every eqn:E; [|exact I]. apply peak_below; [apply peak_positive|apply Q.le_max_l|].
        intros t Ht In. eapply Qle_trans; [|apply (peak_above _ _ _ t Ht In)]. at_index Ht. rewrite In in E.
        destruct (Caps t Ht) as [[_ B] _]. destruct (import_cap high t); [|easy]. cbn [value]. revert B; extremes; lra. }
      revert Cap. generalize (peak_cap high (K i) m); intros cap Cap.
      assert (Own : ∀ j < tiers (K i), between (Some 0) (y (Tier i m j) T)
                      (tighter Qmin (width (K i) j) (option_map (fun v => pos (v - tier_start (K i) j)) cap))).
      { intros j Hj. rewrite Ti. destruct (part_is _ S z j Hj) as ([] & B & _). split; auto. apply under_both; auto.
        destruct cap; [|exact I]. eapply Qle_trans; [exact B|]. apply Q.max_le_compat_r. cbn in Cap; lra. }
      split; [cbn [holds]; rewrite Pe; now split|]. intros j Hj. split; [now apply Own|]. apply either_holds.
      destruct (Qlt_le_dec (tier_start (K i) j) z); [right|left]; intros l Hl; (split; [now apply Own|]);
        apply when_holds; intros E; cbn [holds fixed]; rewrite Ti; cbn [site_helper]; fold z;
        destruct (part_is _ S z l Hl) as ([? _] & B & Full); unfold between.
      + facts. pose proof (starts_ascend _ S j Hj _ E). rewrite Full; lia || lra.
      + apply Nat.leb_le in E. pose proof (starts_ascend _ S l Hl _ E). revert B; extremes; lra.
  Qed.

  (** * Without on/off rules, every point of the rows is a dispatch that costs no more *)

  Definition convex_site :=
    every T (fun t => export_price site t <=? import_price site t) &&
    every (circuits site) (fun b => from_grid (C b) && to_grid (C b)) &&
    every (charges site) (fun i => ascends (K i) (tier_price (K i))).
  Lemma convex_rules_suffice x : sane_site = true -> convex_site = true -> (∀ t < T, 0 < dt t) ->
    (∀ t < T, holds x (meter_rules t)) -> holds x charge_rules ->
    (∀ t < T, 0 <= x Curtailed t <= spare site t /\ site_rules site x t) /\
    site_bill c site x <= eval x (Total T (fun t => dt t ⊗ meter_cost t) ⊕ charge_cost_expr).
  Proof.
    unfold sane_site; intros Sane [[Cheap Grid]%andb_prop Rise]%andb_prop Dt F G.
    assert (Both : ∀ t < T, exists z, 0 <= z /\ x Bought t == pos (import site x t) + z /\
                                      x Sold t == pos (- import site x t) + z).
    { intros t Ht. destruct (F t Ht) as (E & [? _] & [? _] & _). change (x Bought t - x Sold t == import site x t) in E.
      exists (x Bought t - pos (import site x t)). extremes; lra. }
    split; [|apply Qplus_le_compat; apply sum_le].
    - intros t Ht. destruct (F t Ht) as (_ & [_ B] & [_ S] & Cut & Groups), (Both t Ht) as (z & ? & ? & ?).
      split; [exact Cut|]. split; [|split; [exact Groups|]].
      + repeat split; [destruct (import_limit site t)|destruct (export_limit site t)]; auto; lra.
      + intros b Hb. at_index Hb. split; congruence.
    - intros t Ht. apply scale_le; [apply Qlt_le_weak; auto|]. destruct (Both t Ht) as (z & ? & B & S).
      at_index Ht. cbn [eval meter_cost]. unfold energy_bill. rewrite B, S. nra.
    - intros i Hi. at_index Hi. apply sum_le; intros m Hm. destruct (G i Hi m Hm) as ([Low _] & Peaks & Fits & Adds).
      apply (tiers_in_turn _ Sane (fun j => x (Tier i m j) T)); auto. split; [apply peak_positive|].
      cbn [holds eval] in Adds. rewrite Adds. apply peak_below; auto.
      + rewrite <- Adds. apply sum_pos; intros j Hj. apply (Fits j Hj).
      + intros t Ht E. specialize (Peaks t Ht). cbv beta in Peaks. rewrite E in Peaks. cbn in Peaks.
        destruct (Both t Ht) as (z & ? & B & _). revert B; extremes; lra.
  Qed.
End Site.
