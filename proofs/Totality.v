(** An executable verdict, and the proof that it is the one solution of the rules. *)
From Coterie Require Export Order.

(** The look-ups that a verdict needs, so that a list and an index share one function. *)
Record view := View
  { lookup : ident -> option event; revocations : ident -> list event; withdrawals : list event }.

Definition is_withdrawal (e : event) := match op e with Withdraw _ _ => true | _ => false end.

Definition shows (v : view) (G : chronicle) :=
  (forall i e, lookup v i = Some e <-> In e G /\ id e = i)
  /\ (forall i r, In r (revocations v i) <-> In r G /\ op r = Revoke i)
  /\ forall w, In w (withdrawals v) <-> In w G /\ is_withdrawal w = true.

Definition revokesb (i : ident) (r : event) :=
  match op r with Revoke j => Pos.eqb j i | _ => false end.

Lemma revokesb_spec i r : revokesb i r = true <-> op r = Revoke i.
Proof. unfold revokesb. destruct (op r); try easy. rewrite Pos.eqb_eq. split; congruence. Qed.

Definition list_view (G : chronicle) :=
  View (fun i => find (fun e => Pos.eqb (id e) i) G) (fun i => filter (revokesb i) G)
       (filter is_withdrawal G).

Lemma list_view_shows G : sane G -> shows (list_view G) G.
Proof.
  intros [U _]. split; [|split]; cbn; [|intros; now rewrite filter_In, ?revokesb_spec..].
  intros i e. split.
  - intros F%find_some. now rewrite Pos.eqb_eq in F.
  - intros [I E]. destruct (find _ G) eqn:F.
    + apply find_some in F as [? ?%Pos.eqb_eq]. f_equal. apply U; congruence.
    + apply (find_none _ _ F), Pos.eqb_neq in I. easy.
Qed.

Definition precedesb (a b : event) := Ids.mem (id a) (past b).

Definition reachesb (r e : event) :=
  precedesb r e || negb (precedesb e r) && negb (Pos.eqb (id r) (id e)).

Lemma reachesb_spec r e : reachesb r e = true <-> r ≺ e \/ concurrent r e.
Proof.
  unfold reachesb, concurrent, precedesb, precedes, Ids.In.
  destruct (Ids.mem (id r) _), (Ids.mem (id e) _), (Pos.eqb_spec (id r) (id e)); cbn;
    intuition congruence.
Qed.

Definition holdsb (d : device) (t : terms) :=
  match holder t, cap t with
  | Device d', _ => Pos.eqb d' d
  | Anyone, CanJoin => true
  | _, _ => false
  end.

Lemma holdsb_spec d t : holdsb d t = true <-> holds d t.
Proof.
  unfold holdsb, holds. destruct (holder t); [destruct (cap t)|rewrite Pos.eqb_eq];
    intuition congruence.
Qed.

Scheme Equality for capability.

Lemma capability_beq_spec a b : capability_beq a b = true <-> a = b.
Proof. now destruct a, b. Qed.

Definition partyb (a b : party) :=
  match a, b with Anyone, Anyone => true | Device d, Device d' => Pos.eqb d d' | _, _ => false end.

Lemma partyb_spec a b : partyb a b = true <-> a = b.
Proof. destruct a, b; cbn; rewrite ?Pos.eqb_eq; intuition congruence. Qed.

Definition belowb (c g : terms) :=
  match place c, place g with
  | Some (p, d), Some (p', d') =>
      Pos.eqb p p' && capability_beq (cap c) (cap g) && (rank c =? rank g) && (d' <? d)
  | _, _ => false
  end.

Lemma belowb_spec c g : belowb c g = true <-> below c g.
Proof.
  unfold belowb, below, person, depth. destruct (place c) as [[]|], (place g) as [[]|];
    rewrite ?andb_true_iff, ?Pos.eqb_eq, ?capability_beq_spec, ?N.eqb_eq, ?N.ltb_lt;
    intuition congruence.
Qed.

(** What a grant on terms [t] may share or cut. *)
Definition ownb (t t' : terms) := belowb t' t && negb (capability_beq (cap t) CanJoin).

Lemma ownb_spec t t' : ownb t t' = true <-> cap t <> CanJoin /\ below t' t.
Proof.
  unfold ownb.
  rewrite andb_true_iff, belowb_spec, negb_true_iff, <- not_true_iff_false, capability_beq_spec.
  tauto.
Qed.

Definition joinsb (d : device) (t : terms) :=
  match t with Terms (Device d') CanRead k None => Pos.eqb d' d && (k =? 255) | _ => false end.

Lemma joinsb_spec d t : joinsb d t = true <-> t = Terms (Device d) CanRead 255 None.
Proof.
  destruct t as [[|d'] [] k []]; try easy. cbn. rewrite andb_true_iff, Pos.eqb_eq, N.eqb_eq.
  intuition congruence.
Qed.

Definition holdableb (t : terms) :=
  match holder t with Anyone => capability_beq (cap t) CanJoin | _ => true end.

Lemma holdableb_spec t : holdableb t = true <-> (holder t = Anyone -> cap t = CanJoin).
Proof. unfold holdableb. destruct (holder t); [rewrite capability_beq_spec; tauto|easy]. Qed.

Definition permitsb (v : view) (t : terms) (e : event) :=
  let has := capability_beq (cap t) in
  match op e with
  | Create => false
  | Grant t' =>
      holdableb t'
      && (has CanGrant && (rank t <? rank t')
          || (has CanJoin && ((rank t <? rank t') && joinsb (author e) t') || ownb t t'))
  | Revoke i =>
      has CanRead && leaveb e
      || match lookup v i with
         | Some x =>
             match op x with
             | Grant t' => precedesb x e && (has CanRevoke && (rank t <? rank t') || ownb t t')
             | _ => false
             end
         | None => false
         end
  | Withdraw _ _ => has CanRevoke
  | Assign => has CanAssign
  | Personal => has CanRead
  | Write => has CanWrite
  | Comment => has CanComment
  | Invite => has CanGrant
  | Changeover => has CanGrant && (rank t =? 0)
  end.

Ltac reflect_bools :=
  repeat first [rewrite andb_true_iff|rewrite orb_true_iff];
  rewrite ?capability_beq_spec, ?N.ltb_lt, ?N.eqb_eq, ?ownb_spec.

Lemma permitsb_spec v G t e : shows v G -> (permitsb v t e = true <-> permits G t e).
Proof.
  intros [L _]. unfold permitsb, permits. cbv zeta.
  destruct (op e) as [|t'|i| | | | | | |] eqn:O; reflect_bools; try easy.
  { now rewrite holdableb_spec, joinsb_spec. }
  assert (Leave : leaveb e = true <-> presents e = Some i).
  { rewrite leaveb_spec. split; [intros (j & ? & ?); congruence|now exists i]. }
  rewrite Leave. apply or_iff_compat_l. split.
  - destruct (lookup v i) as [x|] eqn:F; [|easy]. apply L in F as [? ?].
    destruct (op x) as [|t'| | | | | | | |] eqn:?; try easy. reflect_bools. now exists x, t'.
  - intros (x & t' & I & E & P & Ox & R). rewrite (proj2 (L i x)), Ox by easy. now reflect_bools.
Qed.

Definition presented (v : view) (e : event) : option (event * terms) :=
  match match presents e with Some i => lookup v i | None => None end with
  | Some g => match op g with Grant t => if precedesb g e then Some (g, t) else None | _ => None end
  | None => None
  end.

Lemma presented_spec v G e g t : shows v G -> (presented v e = Some (g, t) <-> presenting G e g t).
Proof.
  intros [L _]. unfold presented, presenting. split.
  - destruct (presents e) as [i|]; [|easy]. destruct (lookup v i) as [x|] eqn:F; [|easy].
    destruct (op x) eqn:O; try easy. destruct (precedesb x e) eqn:B; [|easy]. intros [= -> ->].
    now apply L in F as [? <-].
  - intros (I & -> & P & O). rewrite (proj2 (L (id g) g)), O by easy. unfold precedesb.
    now rewrite P.
Qed.

Definition withdrawsb (v : view) (g w : event) :=
  match op g, op w with
  | Grant t, Withdraw s c =>
      partyb s (subject t) && capability_beq c (cap t) && negb (precedesb w g)
      && match presented v w with Some (_, tp) => rank tp <? rank t | None => false end
  | _, _ => false
  end.

Lemma withdrawsb_spec v G g w : shows v G -> (withdrawsb v g w = true <-> withdraws G w g).
Proof.
  intros H. unfold withdrawsb, withdraws. split.
  - destruct (op g) as [|t| | | | | | | |]; try easy. destruct (op w); try easy.
    destruct (presented v w) as [[p tp]|] eqn:P; reflect_bools; [|easy].
    rewrite partyb_spec, negb_true_iff, <- not_true_iff_false. intros [[[-> ->] ?] ?].
    apply (presented_spec v G) in P; [|easy]. now exists t, p, tp.
  - intros (t & p & tp & -> & -> & ->%(presented_spec v G _ _ _ H) & ? & ?). reflect_bools.
    now rewrite partyb_spec, negb_true_iff, <- not_true_iff_false.
Qed.

Lemma withdraws_is_withdrawal G w g : withdraws G w g -> is_withdrawal w = true.
Proof. unfold is_withdrawal. now intros (? & ? & ? & _ & -> & _). Qed.

Definition aimed (v : view) (g : event) :=
  filter (withdrawsb v g) (withdrawals v) ++ revocations v (id g).

Lemma in_aimed v G g r : shows v G -> (In r (aimed v g) <-> In r G /\ aimed_at G r g).
Proof.
  intros H. pose proof H as (_ & R & W). unfold aimed, aimed_at.
  rewrite in_app_iff, filter_In, R, W, (withdrawsb_spec v G) by easy.
  pose proof (withdraws_is_withdrawal G r g). tauto.
Qed.

Section Totality.
Context {the_group : group}.

(** The grant that [e] presents, if [e] is well formed. *)
Definition authority (v : view) (e : event) : option event :=
  match presented v e with
  | Some (g, t) =>
      if precedesb creation e && holdsb (author e) t && permitsb v t e then Some g else None
  | None => None
  end.

Lemma authority_spec v G e g : shows v G -> (authority v e = Some g <-> well_formed G e g).
Proof.
  intros H. unfold authority, well_formed. split.
  - destruct (presented v e) as [[x t]|] eqn:P; [|easy]. destruct (_ && _) eqn:B; [|easy].
    intros [= ->]. rewrite (presented_spec v G) in P by easy.
    rewrite !andb_true_iff, holdsb_spec, (permitsb_spec v G) in B by easy. intuition eauto.
  - intros (C & t & P & Ho%holdsb_spec & Pe%(permitsb_spec v G _ _ H)).
    apply (presented_spec v G _ _ _ H) in P. unfold precedesb. now rewrite P, C, Ho, Pe.
Qed.

(** With [if] for [&&] and [||], whose second argument [vm_compute] would always evaluate. *)
Definition ruleb (v : view) (V : event -> bool) (e : event) :=
  if setupb e then true else
  match authority v e with
  | Some g =>
      if V g then
        if leaveb e then true
        else negb (existsb (fun r => if reachesb r e then V r else false) (aimed v g))
      else false
  | None => false
  end.

Lemma ruleb_spec v G V e : shows v G -> (ruleb v V e = true <-> rule G (fun x => V x = true) e).
Proof.
  intros H. unfold ruleb, rule. rewrite <- orb_lazy_alt, orb_true_iff, setupb_spec.
  apply or_iff_compat_l.
  setoid_rewrite <- (authority_spec v G e _ H).
  destruct (authority v e) as [g|]; [|split; [easy|now intros (? & ? & _)]].
  rewrite <- andb_lazy_alt, <- orb_lazy_alt, andb_true_iff, orb_true_iff, leaveb_spec.
  rewrite negb_true_iff, <- not_true_iff_false, existsb_exists. setoid_rewrite <- andb_lazy_alt.
  setoid_rewrite andb_true_iff. setoid_rewrite reachesb_spec.
  setoid_rewrite (in_aimed v G g _ H). split.
  - intros [? [|R]]; exists g; repeat split; auto. right. intros [r ?]. apply R. exists r. tauto.
  - intros (? & [= <-] & ? & [|R]); split; auto. right. intros [r ?]. apply R. exists r. tauto.
Qed.

Fixpoint verdict_within (v : view) (n : nat) (e : event) : bool :=
  match n with O => false | S n => ruleb v (verdict_within v n) e end.

Definition verdict_in (v : view) (e : event) := verdict_within v fuel e.
Definition verdict (G : chronicle) (e : event) := verdict_in (list_view G) e.

Lemma verdict_solves v G e :
  sane G -> shows v G -> (verdict_in v e = true <-> rule G (fun x => verdict_in v x = true) e).
Proof.
  intros H Sh. rewrite <- (ruleb_spec v G) by easy. unfold verdict_in.
  generalize (always_decided G e H). generalize fuel. intros n.
  change (ruleb v _ e) with (verdict_within v (S n) e). revert e.
  induction n as [|n IH]; intros e D; [destruct D|].
  change (ruleb v (verdict_within v n) e = true <-> ruleb v (verdict_within v (S n)) e = true).
  rewrite !(ruleb_spec v G) by easy. apply rule_reads_premises. intros g S W.
  destruct (D g S W) as [Dg Dr]. split; intros; apply IH; [exact Dg|now apply Dr].
Qed.

Lemma verdict_in_spec v G e : sane G -> shows v G -> (verdict_in v e = true <-> authorizes G e).
Proof.
  intros H Sh.
  assert (C : consistent G (fun x => verdict_in v x = true))
    by (intros x _; now apply verdict_solves).
  rewrite (verdict_solves v G) by easy. split; [unfold authorizes; eauto|].
  intros (V & C' & R). revert R. apply rule_ext. now apply one_solution.
Qed.

Lemma verdict_spec G e : sane G -> (verdict G e = true <-> authorizes G e).
Proof. intros H. apply verdict_in_spec; auto using list_view_shows. Qed.

Lemma authorizes_unfold G e : sane G -> (authorizes G e <-> rule G (authorizes G) e).
Proof.
  intros H. rewrite <- verdict_spec by easy. unfold verdict.
  rewrite (verdict_solves _ G) by auto using list_view_shows.
  apply rule_ext. intros. now apply verdict_spec.
Qed.

Lemma authorizes_dec G e : sane G -> authorizes G e \/ ~ authorizes G e.
Proof. intros H. rewrite <- verdict_spec by easy. destruct (verdict G e); auto. Qed.

Lemma setup_authorized G e : sane G -> setup e -> authorizes G e.
Proof. intros H S. apply authorizes_unfold; [|left]; easy. Qed.

Lemma authorized_presents G e :
  sane G -> authorizes G e -> setup e \/ exists g, well_formed G e g /\ authorizes G g.
Proof. intros H [|(g & ? & ? & _)]%authorizes_unfold; eauto. Qed.

(** Exactly one assignment of verdicts satisfies the rules, and [verdict] computes it. *)
Theorem totality G :
  valid G ->
  consistent G (authorizes G)
  /\ (forall V, consistent G V -> forall e, In e G -> (V e <-> authorizes G e))
  /\ forall e, verdict G e = true <-> authorizes G e.
Proof.
  intros H%valid_sane.
  assert (C : consistent G (authorizes G)) by (intros e _; now apply authorizes_unfold).
  split; [easy|]. split; intros; [now apply (one_solution G)|now apply verdict_spec].
Qed.

End Totality.

#[global] Opaque fuel.
