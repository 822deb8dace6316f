(** A device's program: its rows and choices, and the proof that every feasible plan keeps them. *)

From Flexcert Require Export Checker.Trees.

Definition bit (b : bool) := if b then 1 else 0.
Lemma bit_range b : between (Some 0) (bit b) (Some 1).
Proof. destruct b; split; cbn; lra. Qed.
Lemma bit_le a b : (a = true -> b = true) -> bit a <= bit b.
Proof. destruct a; intros H; [rewrite H|destruct b]; cbn; auto; lra. Qed.

Definition multiple (g z : Q) := exists k : Z, z == inject_Z k * g.
Definition divides (g z : Q) := Qeq_bool z (inject_Z (Qnum (Qred (z / g))) * g).
Lemma divides_true g z : divides g z = true -> multiple g z.
Proof. unfold divides; intros; facts. eexists; eassumption. Qed.
Lemma multiple_sum g n f : (∀ i < n, multiple g (f i)) -> multiple g (∑ i < n, f i).
Proof.
  induction n; intros H; [exists 0%Z; rewrite sum_0; ring|]. destruct IHn as [a A]; auto.
  destruct (H n) as [b B]; auto. exists (a + b)%Z. rewrite sum_S, inject_Z_plus. lra.
Qed.
Lemma positive_multiple g z : multiple g z -> 0 < z -> g <= z.
Proof.
  intros [k E] Pos. destruct (Z_lt_le_dec 0 k) as [K|K]; [apply Zlt_le_succ in K|];
    rewrite Zle_Qle in K; change (inject_Z (Z.succ 0)) with 1 in *; change (inject_Z 0) with 0 in *;
    destruct (Qlt_le_dec 0 g); nra.
Qed.
Fixpoint common_divisor (n : nat) (f : nat -> Q) (g : Q) :=
  match n with O => g | S k => common_divisor k f (Qred (g * (1 # Qden (Qred (f k / g))))) end.

Section Device.
  Context (c : case) (d : device).
  Notation T := (periods c).
  Notation dt := (step_hours c).

  (** * The limits *)

  Definition delivery := Total T (fun t => dt t ⊗ Var Power t).
  Definition battery_rules (start : Q) := Each T (fun t =>
    Equal (Stored t) (Var Level t)
          (match t with O => Const start | S k => Var Level k end ⊕ dt t ⊗ Var Power t)).
  Definition store_rules (s : store) :=
    Row Final (final_min s) (Var Level (pred T)) (final_max s) ∧
    Each T (fun t =>
      let before := match t, initial s with
                    | S k, _ => Var Level k | O, Some start => Const start
                    | O, None => Var Level (pred T) end in
      Equal (Net t) (Var Power t) (Var Charge t ⊖ Var Discharge t) ∧
      Equal (Stored t) (Var Level t)
        ((1 - standing_loss s t) ⊗ before ⊕
         dt t ⊗ (charge_efficiency s t ⊗ Var Charge t ⊖ (/ discharge_efficiency s t) ⊗ Var Discharge t
                 ⊕ Const (inflow s t) ⊖ Var Spilled t)) ∧
      Box (Some 0) Charge t (highest d t) ∧ Box (Some 0) Discharge t (minus (lowest d t)) ∧
      Box (Some 0) Spilled t (Some (if spill s then pos (inflow s t) else 0)) ∧
      Box (Some (minimum s t)) Level t (Some (capacity s t))).
  Definition limits :=
    Each T (fun t => Box (lowest d t) Power t (highest d t)) ∧
    match kind d with
    | Load energy shortfall_cost _ _ =>
        Row Energy (Some (if shortfall_cost then 0 else energy)) delivery (Some energy)
    | Battery full start final =>
        battery_rules start ∧ Equal Final (Var Level (pred T)) (Const final) ∧
        Each T (fun t => Box (Some 0) Level t (Some full))
    | Store s => store_rules s
    | Linear n rows => Each n (fun k =>
        Row (Limit k) (at_least (rows k)) (Total T (fun t => terms (rows k) t ⊗ Var Power t))
            (at_most (rows k)))
    end.

  Lemma battery_rules_say x start : holds x (battery_rules start) <-> battery_levels c start x.
  Proof. unfold battery_rules, battery_levels. mirror. Qed.
  Lemma limits_say x : holds x limits <-> keeps_limits c d x.
  Proof.
    unfold limits, keeps_limits, store_rules, store_limits, next_level, battery_rules, battery_levels.
    mirror.
  Qed.

  (** * A test that decides the rules about a profile *)

  Section Profile.
    Context (u : series).

    Definition draws t := less 0 (u t).
    Definition partly t := draws t && less (u t) (value (highest d t)).
    Definition begun t := negb (every (S t) (fun s => negb (draws s))).
    Definition over_by t := every T (fun s => (s <? t) || negb (draws s)).
    Definition obeys :=
      every T (fun t => negb (draws t) || (min_on_power d t <=? u t)) &&
      (negb (on_off d) || every T (fun t => negb (partly t) || every t (fun s => negb (partly s)))) &&
      (negb (uninterrupted d) || every T (fun t => draws t || over_by t || negb (begun t))) &&
      (negb (given (daily_discharge d)) ||
       every (days c) (fun k => inside None (discharged c u k) (daily_discharge d))).

    Lemma partly_says t : partly t = true <-> part_filled d u t.
    Proof. unfold partly, draws. split; [intros; facts; now split|intros []; now rewrite !true_less]. Qed.
    Lemma begun_says t : begun t = true <-> exists s, (s <= t)%nat /\ 0 < u s.
    Proof.
      unfold begun, draws. rewrite negb_true_iff. split.
      - intros (s & ? & E%negb_false_iff)%every_false; facts. exists s; split; auto; lia.
      - intros (s & L%le_n_S & ?). destruct every eqn:E; auto. at_index L. lra.
    Qed.
    Lemma over_by_says t : over_by t = true <-> ∀ s < T, (t <= s)%nat -> u s <= 0.
    Proof.
      unfold over_by, draws. split.
      - intros H s Hs ?. at_index Hs. apply orb_prop in H as []; facts; auto; lia.
      - intros H. apply true_every; intros s Hs. case_on (s <? t); auto.
        case_on (less 0 (u s)); auto. specialize (H s Hs E). lra.
    Qed.
    Lemma within_run : (∀ t < T, ∀ s < t, ∀ r < s, 0 < u r -> 0 < u t -> 0 < u s) ->
      forall t, begun t = true -> over_by t = false -> 0 < u t.
    Proof.
      intros H t (r & ? & ?)%begun_says (s & Hs & [? D%negb_false_iff]%orb_false_iff)%every_false.
      unfold draws in D; facts. destruct (Nat.eq_dec r t) as [<-|]; auto.
      destruct (Nat.eq_dec s t) as [<-|]; auto. apply (H s Hs t ltac:(lia) r); auto; lia.
    Qed.

    Lemma obeys_true : obeys = true -> keeps_rules c d u.
    Proof.
      unfold obeys; intros [[[A B]%andb_prop C]%andb_prop D]%andb_prop. split; [|split; [|split]].
      - intros t Ht P. at_index Ht. unfold draws in A. rewrite true_less in A by auto. now apply Qle_bool_iff.
      - intros E t Ht P%partly_says s Hs R%partly_says. rewrite E in B; cbn [negb orb] in B.
        apply (fun e => every_true _ _ e _ Ht) in B. cbv beta in B. rewrite P in B. apply (every_true _ _ B) in Hs.
        now rewrite R in Hs.
      - intros E t Ht s Hs r Hr Pr Pt. rewrite E in C. apply (fun e => every_true T _ e s ltac:(lia)) in C.
        cbv beta in C. rewrite (proj2 (begun_says s)), orb_false_r in C by (exists r; split; auto; lia).
        apply orb_prop in C as [C|C]; [now apply less_true|].
        pose proof (proj1 (over_by_says s) C t Ht ltac:(lia)). lra.
      - intros k Hk. destruct (daily_discharge d); [|easy]. apply inside_true, (every_true _ _ D _ Hk).
    Qed.
    Lemma true_obeys : keeps_rules c d u -> obeys = true.
    Proof.
      intros (A & B & C & D). unfold obeys. repeat (apply andb_true_intro; split).
      - apply true_every; intros t Ht. unfold draws. case_on (less 0 (u t)); auto. apply Qle_bool_iff; auto.
      - destruct (on_off d); auto. apply true_every; intros t Ht. destruct (partly t) eqn:P; auto.
        apply true_every; intros s Hs. destruct (partly s) eqn:R; auto.
        apply partly_says in P, R. now destruct (B eq_refl t Ht P s Hs).
      - destruct (uninterrupted d); auto. apply true_every; intros t Ht.
        destruct (begun t) eqn:P, (over_by t) eqn:R; rewrite ?orb_true_r; auto.
        unfold draws. rewrite true_less; auto. now apply (within_run (C eq_refl)).
      - rewrite true_every, orb_true_r; auto using true_inside.
    Qed.
  End Profile.

  Lemma rules_eq u v : (∀ t < T, u t == v t) -> keeps_rules c d u -> keeps_rules c d v.
  Proof.
    intros E (A & B & C & D). unfold keeps_rules, part_filled in *. split; [|split; [|split]].
    - intros t Ht. rewrite <- E; auto.
    - intros O t Ht P s Hs. rewrite <- E in * by lia. eauto.
    - intros O t Ht s Hs r Hr. rewrite <- !E by lia. eauto.
    - intros k Hk. refine (between_eq _ _ _ _ _ (D k Hk)). apply sum_eq; intros t Ht. now rewrite E.
  Qed.

  Definition is_feasible (x : plan) :=
    test x limits && (negb (one_way d) || every T (fun t => is_zero (x Charge t * x Discharge t))) &&
    obeys (x Power).
  Lemma is_feasible_true x : is_feasible x = true -> feasible c d x.
  Proof.
    unfold is_feasible; intros; facts. split; [now apply limits_say, test_holds|].
    split; [|now apply obeys_true]. intros E t Ht. rewrite E in H1; cbn [negb orb] in H1. now at_index Ht.
  Qed.
  Lemma one_way_flows x : feasible c d x -> one_way d = true ->
    ∀ t < T, x Charge t == pos (x Power t) /\ x Discharge t == pos (- x Power t) /\
      between (Some 0) (x Charge t) (highest d t) /\ between (Some 0) (x Discharge t) (minus (lowest d t)).
  Proof.
    intros [[_ F] [G _]] W t Ht. specialize (G W t Ht). unfold one_way in W.
    destruct (kind d); try discriminate. destruct (proj2 F t Ht) as (? & _ & [? ?] & [? ?] & _).
    apply Qmult_integral in G. repeat split; auto; extremes; lra.
  Qed.

  (** * The rules as rows and choices *)

  (** A plan with the values of its helpers. The radius is any number. *)
  Definition lifted (x : plan) (radius : Q) : plan := fun q t =>
    match q with
    | Part => bit (partly (x Power) t) | Begun => bit (begun (x Power) t)
    | Ended => bit (begun (x Power) t && over_by (x Power) t)
    | Given => pos (- x Power t) | Radius => radius | _ => x q t
    end.

  Definition sides t :=
    let (up, down) := (highest d t, minus (lowest d t)) in
    let least := min_on_power d t in
    if one_way d then
      either (Side t) (Box (Some 0) Charge t up ∧ fixed Discharge t 0) (fixed Charge t 0 ∧ Box (Some 0) Discharge t down) ∧
      when (less 0 least)
        (either (On t) (fixed Charge t 0 ∧ Box (Some 0) Discharge t down) (Box (Some least) Charge t up ∧ fixed Discharge t 0))
    else when (less 0 least) (either (On t) (Box (lowest d t) Power t (Some 0)) (Box (Some least) Power t up)).
  Definition daily_rules := when (given (daily_discharge d)) (
    Each T (fun t => Box (Some 0) Given t (option_map pos (minus (lowest d t))) ∧
                     AtMost (Gives t) (Const 0) (Var Given t ⊕ Var Power t)) ∧
    Each (days c) (fun k =>
      Row (Daily k) None (Sum T (fun t => day c t =? k) (fun t => dt t ⊗ Var (if one_way d then Discharge else Given) t))
          (daily_discharge d))).

  (** The rest is for a device that only draws, up to a limit. [needed] is its energy if it must
      have all of it, and otherwise 0. *)
  Definition only_draws := every T (fun t =>
    less 0 (dt t) && given (highest d t) && match lowest d t with Some a => is_zero a | None => false end).
  Definition needed := match kind d with Load energy None _ _ => energy | _ => 0 end.
  Definition full t := dt t * value (highest d t).
  (** Whatever an ON/OFF load takes in a period is a multiple of its grain. *)
  Definition grain :=
    let g := common_divisor T full needed in
    if on_off d && less 0 needed && divides g needed && every T (fun t => divides g (full t)) then g else 0.
  Definition on_off_rules (g : Q) := when (on_off d) (
    Row Parts None (Total T (Var Part)) (Some 1) ∧
    Each T (fun t => Box (Some 0) Part t (Some 1) ∧ Choose (OnOff t) 3 (fun k =>
      match k with
      | 0%nat => fixed Power t 0 ∧ fixed Part t 0
      | 1%nat => fixed Power t (value (highest d t)) ∧ fixed Part t 0
      | _ => Box (Some (Qred (g / dt t))) Power t (highest d t) ∧ fixed Part t 1
      end))).
  (** Full power from this period until n delivers less than the energy. *)
  Fixpoint too_late (n : nat) (energy : Q) :=
    match n with O => O | S k => if less (full k) energy then too_late k (Qred (energy - full k)) else n end.
  Definition length_rule t :=
    AtMost (Length t) (if every T (fun s => (s <? t) || negb (available d s)) then Const 1 else Var Ended t)
           (match too_late t needed with O => Const 0 | S s => Var Begun s end).
  Definition run_rules (g : Q) := when (uninterrupted d) (
    Each T (fun t =>
      Box (Some 0) Begun t (Some 1) ∧ Box (Some 0) Ended t (Some 1) ∧
      match t with
      | S s => AtMost (Rises Begun t) (Var Begun s) (Var Begun t) ∧ AtMost (Rises Ended t) (Var Ended s) (Var Ended t)
      | O => Free
      end ∧
      Choose (Run t) (if available d t then 3%nat else 2%nat) (fun k =>
        match k with
        | 0%nat => fixed Power t 0 ∧ fixed Begun t 0 ∧ fixed Ended t 0
        | 1%nat => fixed Power t 0 ∧ fixed Begun t 1 ∧ fixed Ended t 1
        | _ => Box (Some (Qmax (min_on_power d t) (Qred (g / dt t)))) Power t (highest d t) ∧
               fixed Begun t 1 ∧ fixed Ended t 0
        end)) ∧
    when (less 0 needed) (Each (S T) (memo (S T) length_rule))).
  Definition program :=
    limits ∧ Each T sides ∧ daily_rules ∧
    if (on_off d || uninterrupted d) && only_draws then let g := grain in on_off_rules g ∧ run_rules g else Free.

  Section Sound.
    Context (x : plan) (radius : Q) (F : feasible c d x).
    Notation u := (x Power).
    Notation y := (lifted x radius).
    Ltac boxes := cbn [holds fixed lifted eval]; unfold between in *.

    Lemma sides_hold : ∀ t < T, holds y (sides t).
    Proof.
      intros t Ht. pose proof (proj1 (proj2 (proj2 F)) t Ht) as M. unfold sides.
      destruct (proj1 (proj1 F) t Ht). case_on (one_way d).
      - destruct (one_way_flows x F E t Ht) as (C & D & [] & []).
        split; [|apply when_holds; intros _]; apply either_holds; boxes;
          (destruct (Qlt_le_dec 0 (u t)) as [P|P]; [specialize (M P)|]);
          [left|right|right|left]; repeat split; auto; rewrite ?C, ?D; extremes; lra.
      - apply when_holds; intros _; apply either_holds; boxes.
        destruct (Qlt_le_dec 0 (u t)); [right|left]; auto.
    Qed.
    Lemma daily_rules_hold : holds y daily_rules.
    Proof.
      apply when_holds; intros _. split.
      - intros t Ht. destruct (proj1 (proj1 F) t Ht) as [L _]. boxes.
        destruct (lowest d t); cbn [minus option_map]; repeat split; extremes; lra.
      - intros k Hk. refine (between_eq _ _ _ _ _ (proj2 (proj2 (proj2 (proj2 (proj2 F)))) k Hk)).
        apply sum_eq; intros t Ht. case_on (one_way d); [|reflexivity].
        cbn [eval lifted]. destruct (one_way_flows x F E t Ht) as (_ & D & _). now rewrite D.
    Qed.

    Hypothesis Draws : only_draws = true.
    Lemma drawn : ∀ t < T, 0 < dt t /\ 0 <= u t <= value (highest d t) /\ between None (u t) (highest d t).
    Proof.
      intros t Ht. destruct (proj1 (proj1 F) t Ht). pose proof Draws as D. unfold only_draws in D. at_index Ht.
      destruct (highest d t), (lowest d t); try discriminate; facts. cbn [value]. repeat split; lra.
    Qed.
    Lemma all_needed : 0 < needed -> ∑ t < T, dt t * u t == needed.
    Proof.
      destruct F as [[_ L] _]. unfold needed. destruct (kind d) as [? [|]| | |]; try lra.
      unfold between, delivered in L. lra.
    Qed.
    Lemma whole_periods : ∀ t < T, partly u t = false -> u t == 0 \/ u t == value (highest d t).
    Proof. intros t Ht [E|E]%andb_false_iff; unfold draws in *; facts; destruct (drawn t Ht) as (_ & ? & _); lra. Qed.
    Lemma one_part : on_off d = true -> ∀ t < T, partly u t = true -> ∀ s < T, s <> t -> partly u s = false.
    Proof.
      intros O t Ht P%partly_says s Hs Ne. destruct (partly u s) eqn:R; auto. apply partly_says in R.
      pose proof (proj1 (proj2 (proj2 (proj2 F))) O) as B.
      destruct (Nat.lt_ge_cases s t); [destruct (B t Ht P s)|destruct (B s Hs R t)]; auto; lia.
    Qed.
    Lemma at_least_grain : ∀ t < T, 0 < u t -> Qred (grain / dt t) <= u t.
    Proof.
      intros t Ht P. destruct (drawn t Ht) as [Dt _]. rewrite Qred_correct. apply Qle_shift_div_r; auto.
      unfold grain. generalize (common_divisor T full needed); intros g. cbv zeta.
      destruct (_ && _) eqn:E; [facts|nra]. apply positive_multiple; [|nra].
      assert (Whole : ∀ s < T, partly u s = false -> multiple g (dt s * u s)).
      { intros s Hs [Z|Z]%whole_periods; auto; [exists 0%Z; rewrite Z; ring|].
        at_index Hs. apply divides_true in H0 as [k K]. exists k. now rewrite Z. }
      destruct (partly u t) eqn:R; [|destruct (Whole t Ht R) as [k ?]; exists k; lra].
      destruct (multiple_sum g T (fun s => if s =? t then 0 else dt s * u s)) as [a A].
      { intros s Hs. case_on (s =? t); [exists 0%Z; ring|eauto using one_part]. }
      apply divides_true in H1 as [b B]. exists (b + - a)%Z. rewrite inject_Z_plus, inject_Z_opp.
      assert (G : needed - inject_Z a * g == dt t * u t); [|lra].
      rewrite <- A, <- all_needed, sum_minus, (sum_one _ t), Nat.eqb_refl; auto; [ring|].
      intros s _ ->%Nat.eqb_neq. ring.
    Qed.
    Lemma on_off_rules_hold : holds y (on_off_rules grain).
    Proof.
      apply when_holds; intros O. split.
      - split; auto. cbn [eval lifted]. destruct (every T (fun t => negb (partly u t))) eqn:E.
        + rewrite (sum_eq _ _ _ (fun _ => 0)), sum_zero; [lra|]. intros t Ht. at_index Ht. now rewrite E.
        + apply every_false in E as (t & Ht & P%negb_false_iff). rewrite (sum_one _ t); auto; [apply bit_range|].
          intros s Hs Ne. now rewrite (one_part O t Ht P s).
      - intros t Ht. split; [apply bit_range|]. destruct (partly u t) eqn:P.
        + exists 2%nat. boxes. rewrite P. apply partly_says in P as [P _]. destruct (drawn t Ht) as (_ & _ & _ & ?).
          repeat split; auto using at_least_grain; cbn; lra.
        + destruct (whole_periods t Ht P); [exists 0%nat|exists 1%nat]; boxes; rewrite P; cbn [bit];
            repeat split; auto; lra.
    Qed.

    Lemma too_late_sound n : forall energy, 0 < energy ->
      (too_late n energy <= n)%nat /\ ∑ t < n | (too_late n energy <=? t)%nat, full t < energy.
    Proof.
      induction n; intros e Pos; [now rewrite sum_0|]. cbn [too_late]. case_on (less (full n) e).
      - pose proof (Qred_correct (e - full n)). destruct (IHn (Qred (e - full n))) as [L S]; [lra|].
        split; auto. rewrite sum_S, (leb_correct _ _ L). lra.
      - split; auto. rewrite sum_where, (sum_eq _ _ _ (fun _ => 0)), sum_zero; auto.
        intros t Ht. now rewrite leb_correct_conv.
    Qed.
    Lemma sum_prefix b f n m : (n <= m)%nat -> sum n b f == ∑ t < m, (if (t <? n) && b t then f t else 0).
    Proof.
      induction 1; [rewrite sum_where; apply sum_eq; now intros t ->%Nat.ltb_lt|].
      rewrite sum_S, <- IHle. case_on (m <? n); [lia|cbn [andb]; ring].
    Qed.
    Lemma begun_in_time t : 0 < needed -> (t <= T)%nat -> over_by u t = true ->
      exists s, too_late t needed = S s /\ begun u s = true.
    Proof.
      intros Pos Ht O. destruct (too_late_sound t needed Pos) as [_ L]. set (n := too_late t needed) in *.
      destruct (every n (fun s => negb (draws u s))) eqn:E.
      2:{ destruct n as [|s]; [easy|]. exists s. unfold begun. now rewrite E. }
      apply Qlt_not_le in L. destruct L. rewrite <- all_needed, (sum_prefix _ _ t T) by auto.
      apply sum_le; intros s Hs. destruct (drawn s Hs) as (? & ? & _). unfold full.
      case_on (s <? t); [destruct (Nat.leb_spec n s) as [|B]|]; cbn [andb].
      - nra.
      - at_index B. apply less_false in E. nra.
      - pose proof (proj1 (over_by_says u t) O s Hs E0). nra.
    Qed.
    Lemma run_rules_hold : holds y (run_rules grain).
    Proof.
      assert (Later : forall s, begun u s = true -> begun u (S s) = true)
        by (intros s (r & ? & ?)%begun_says; apply begun_says; eauto).
      apply when_holds; intros U. split.
      - intros t Ht. do 2 (split; [apply bit_range|]). split.
        { destruct t as [|s]; [easy|]. split; apply bit_le; auto. intros; facts. rewrite Later by auto.
          apply over_by_says; intros. apply (proj1 (over_by_says u s)); auto; lia. }
        destruct (drawn t Ht) as (_ & ? & _ & ?). destruct F as (_ & _ & M & _ & C & _).
        destruct (begun u t) eqn:B; [destruct (over_by u t) eqn:O|].
        + pose proof (proj1 (over_by_says u t) O t Ht (le_n _)). exists 1%nat. boxes. rewrite B, O.
          split; [destruct available; lia|cbn; lra].
        + pose proof (within_run u (C U) t B O). exists 2%nat. boxes. rewrite B, O. split.
          * unfold highest in *. destruct available; [lia|cbn in *; lra].
          * repeat split; auto using Q.max_lub, at_least_grain; cbn; lra.
        + exists 0%nat. boxes. rewrite B. split; [destruct available; lia|].
          destruct (Qlt_le_dec 0 (u t)); [|cbn; lra]. rewrite (proj2 (begun_says u t)) in B; now eauto.
      - apply when_holds; intros Pos%less_true t Ht. unfold memo, length_rule. cbn [holds].
        destruct (over_by u t) eqn:O.
        + destruct (begun_in_time t Pos ltac:(lia) O) as (s & -> & B). cbn [eval lifted]. rewrite B.
          destruct every; [apply Qle_refl|apply bit_range].
        + destruct (every T _) eqn:E in |- *.
          * rewrite (proj2 (over_by_says u t)) in O; [easy|]. intros s Hs ?. destruct (drawn s Hs) as (_ & [_ H0] & _).
            at_index Hs. apply orb_prop in E as [E|E]; facts; [lia|]. unfold highest in H0. now rewrite E in H0.
          * cbn [eval lifted]. rewrite O, andb_false_r. destruct too_late; [apply Qle_refl|apply bit_range].
    Qed.
  End Sound.

  Lemma feasible_holds x radius : feasible c d x -> holds (lifted x radius) program.
  Proof.
    intros F. split; [apply limits_say, F|]. split; [exact (sides_hold x radius F)|].
    split; [now apply daily_rules_hold|]. case_on ((on_off d || uninterrupted d) && only_draws); [|exact I].
    split; auto using on_off_rules_hold, run_rules_hold.
  Qed.
End Device.
