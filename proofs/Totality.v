(** An executable verdict, and the proof that it is the one solution of the rules. *)
From Coterie Require Export Order.

(** The two look-ups that a verdict needs, so that a list and an index share one function. *)
Record view := View { lookup : ident -> option event; revocations : ident -> list event }.

Definition shows (v : view) (G : chronicle) :=
  (forall i e, lookup v i = Some e <-> In e G /\ id e = i)
  /\ forall i r, In r (revocations v i) <-> In r G /\ op r = Revoke i.

Definition revokesb (i : ident) (r : event) :=
  match op r with Revoke j => Pos.eqb j i | _ => false end.

Lemma revokesb_spec i r : revokesb i r = true <-> op r = Revoke i.
Proof. unfold revokesb. destruct (op r); try easy. rewrite Pos.eqb_eq. split; congruence. Qed.

Definition list_view (G : chronicle) :=
  View (fun i => find (fun e => Pos.eqb (id e) i) G) (fun i => filter (revokesb i) G).

Lemma list_view_shows G : sane G -> shows (list_view G) G.
Proof.
  intros [U _]. split; cbn; intros i e; [|now rewrite filter_In, revokesb_spec]. split.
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

Definition issuesb (c : capability) (d : device) (t : terms) :=
  match c, holder t, cap t with
  | CanGrant, Device _, _ | CanGrant, Anyone, CanJoin => true
  | CanJoin, Device d', CanRead => Pos.eqb d' d && (rank t =? 255)
  | _, _, _ => false
  end.

Lemma issuesb_spec c d t :
  issuesb c d t = true <->
  c = CanGrant /\ (holder t = Anyone -> cap t = CanJoin)
  \/ c = CanJoin /\ t = Terms (Device d) CanRead 255.
Proof.
  destruct t as [[|d'] c' k], c, c'; cbn; rewrite ?andb_true_iff, ?Pos.eqb_eq, ?N.eqb_eq;
    intuition congruence.
Qed.

Definition permitsb (v : view) (t : terms) (e : event) :=
  match op e, cap t with
  | Grant t', c => issuesb c (author e) t' && (rank t <? rank t')
  | Revoke _, CanRead => leaveb e
  | Revoke i, CanRevoke =>
      match lookup v i with Some x => precedesb x e && (rank t <? rank_of x) | None => false end
  | Assign, CanAssign | Personal, CanRead | Write, CanWrite | Invite, CanGrant => true
  | Changeover, CanGrant => rank t =? 0
  | _, _ => false
  end.

Lemma permitsb_spec v G t e : shows v G -> (permitsb v t e = true <-> permits G t e).
Proof.
  intros [L _]. unfold permitsb, permits. destruct (op e) as [|t'|i| | | | |] eqn:O.
  2: now rewrite andb_true_iff, issuesb_spec, N.ltb_lt.
  all: destruct (cap t); rewrite ?N.eqb_eq; try (intuition congruence).
  - rewrite leaveb_spec. split; [intros (j & ? & ?); left; split; congruence|].
    intros [[_ ?]|[? _]]; [now exists i|easy].
  - split.
    + destruct (lookup v i) as [x|] eqn:F; [|easy]. apply L in F as [? ?].
      rewrite andb_true_iff, N.ltb_lt. unfold rank_of. intros [? ?].
      destruct (op x) eqn:?; try lia. eauto 9.
    + intros [[? _]|(_ & x & t' & I & E & P & Ox & R)]; [easy|].
      rewrite (proj2 (L i x)), andb_true_iff, N.ltb_lt by easy. unfold rank_of. now rewrite Ox.
Qed.

Section Totality.
Context {the_group : group}.

(** The grant that [e] presents, if [e] is well formed. *)
Definition authority (v : view) (e : event) : option event :=
  match match presents e with Some i => lookup v i | None => None end with
  | Some g =>
      match op g with
      | Grant t =>
          if precedesb creation e && precedesb g e && holdsb (author e) t && permitsb v t e
          then Some g else None
      | _ => None
      end
  | None => None
  end.

Lemma authority_spec v G e g : shows v G -> (authority v e = Some g <-> well_formed G e g).
Proof.
  intros H. unfold authority, well_formed. split.
  - destruct (presents e) as [i|]; [|easy]. destruct (lookup v i) as [x|] eqn:F; [|easy].
    destruct (op x) eqn:O; try easy. destruct (_ && _) eqn:B; [|easy]. intros [= ->].
    apply H in F as [? <-]. rewrite !andb_true_iff, holdsb_spec, (permitsb_spec v G) in B by easy.
    intuition eauto.
  - intros (C & I & -> & P & t & O & Ho%holdsb_spec & Pe%(permitsb_spec v G _ _ H)).
    rewrite (proj2 (proj1 H (id g) g)), O by easy. unfold precedesb. now rewrite C, P, Ho, Pe.
Qed.

Definition ruleb (v : view) (V : event -> bool) (e : event) :=
  setupb e
  || match authority v e with
     | Some g =>
         V g && (leaveb e || negb (existsb (fun r => reachesb r e && V r) (revocations v (id g))))
     | None => false
     end.

Lemma ruleb_spec v G V e : shows v G -> (ruleb v V e = true <-> rule G (fun x => V x = true) e).
Proof.
  intros H. unfold ruleb, rule. rewrite orb_true_iff, setupb_spec. apply or_iff_compat_l.
  setoid_rewrite <- (authority_spec v G e _ H).
  destruct (authority v e) as [g|]; [|split; [easy|now intros (? & ? & _)]].
  rewrite andb_true_iff, orb_true_iff, leaveb_spec, negb_true_iff, <- not_true_iff_false.
  rewrite existsb_exists. setoid_rewrite andb_true_iff. setoid_rewrite reachesb_spec.
  setoid_rewrite (proj2 H). split.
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
