(** The paper's three invariants, and seniority. [extends G n] says that [G] and [n :: G] are
    both valid and that [n] is new. *)
From Coterie Require Export Convergence.

Section Safety.
Context {the_group : group}.

Theorem authorization_safety_precursive G n e :
  extends G n -> In e G -> (precursive G e <-> precursive (n :: G) e).
Proof. intros (_ & [I C] & _)%extends_prefix Ie. apply precursive_prefix; auto. Qed.

Theorem authorization_safety_discursive G n e :
  extends G n -> In e G -> (forall i, op n <> Revoke i) \/ ~ authorizes (n :: G) n ->
  (authorizes G e <-> authorizes (n :: G) e).
Proof.
  intros (H & P & _)%extends_prefix Ie N. apply stable_without_revocations; auto; [now apply P|].
  intros r i [<-|] O A; [|easy]. destruct N as [N|]; [now apply N in O|easy].
Qed.

(** If any answer changes, the new event was authorized, both before and after it was added. *)
Theorem query_safety G n :
  extends G n -> ~ same_answers G (n :: G) -> authorizes G n /\ authorizes (n :: G) n.
Proof.
  intros E Changed. rewrite (own_verdict G n E).
  destruct (authorizes_dec (n :: G) n) as [|N]; [now apply extends_prefix|easy|].
  destruct Changed. apply answers_follow_effective. intros e.
  pose proof (authorization_safety_discursive G n e E). unfold effective. cbn.
  intuition congruence.
Qed.

(** If an invocation made now is unauthorized, so is any new event that backdates it, before and
    after that event is added. The paper omits "new": see [revocation_safety_needs_a_new_event]. *)
Definition same_invocation (a b : event) :=
  author a = author b /\ presents a = presents b /\ op a = op b.

Theorem revocation_safety G now backdated :
  (forall x, In x G -> x ≺ now) -> same_invocation now backdated -> extends G backdated ->
  ~ authorizes G now -> ~ authorizes G backdated /\ ~ authorizes (backdated :: G) backdated.
Proof.
  intros Now (Au & Pr & O) E N. rewrite <- (own_verdict G _ E).
  enough (~ authorizes G backdated) by easy. contradict N.
  assert (H : sane G) by apply valid_sane, E. rewrite authorizes_unfold in * by easy.
  destruct N as [S%(extends_not_setup G _ E)|(g & W & A & R)]; [easy|].
  right. exists g. split; [|split; [easy|]].
  - destruct W as (_ & I & ? & _ & t & ? & ? & P). unfold well_formed, permits in *.
    rewrite Au, Pr, O. repeat split; auto; [apply Now, E|]. exists t. repeat split; auto.
    destruct (op backdated); auto. destruct P as [|(? & x & t' & ? & ? & ? & ?)]; eauto 12.
  - unfold leave. rewrite Pr, O. destruct R as [|R]; [auto|]. right. intros (r & I & ? & ? & _).
    apply R. exists r. repeat split; auto. destruct (extends_fresh G _ r E I).
    unfold concurrent, precedes, Ids.In in *. destruct (Ids.mem (id r) _); auto 6.
Qed.

(** While a revocation is effective, the only uses of its target that count are those it saw. *)
Theorem revocation_spares_only_what_it_saw G r e i :
  valid G -> effective G r -> op r = Revoke i ->
  effective G e -> presents e = Some i -> ~ setup e -> ~ leave e -> e ≺ r.
Proof.
  intros H [Ir Ar] O [Ie Ae] Pr S L. apply authorizes_unfold in Ae; [|now apply valid_sane].
  destruct Ae as [|(g & (_ & _ & ? & _) & _ & [|R])]; try easy.
  destruct (precedesb e r) eqn:B; [easy|]. destruct R. exists r.
  repeat split; auto; [congruence|]. apply reachesb_spec. unfold reachesb. rewrite B.
  destruct (Pos.eqb_spec (id r) (id e)) as [<-%(unique_ids G H)|]; auto using orb_true_r.
  destruct L. now exists i.
Qed.

Definition presents_rank (G : chronicle) (e : event) (k : N) :=
  exists g t, In g G /\ presents e = Some (id g) /\ op g = Grant t /\ rank t = k.

Theorem seniority G n e kn ke :
  extends G n -> ~ leave n -> In e G -> presents_rank G n kn -> presents_rank G e ke -> ke <= kn ->
  (authorizes G e <-> authorizes (n :: G) e).
Proof.
  intros E L Ie Rn Re Le. destruct (extends_prefix G n E) as ([U _] & [_ C] & _).
  assert (R : forall x k g, presents_rank G x k -> well_formed (n :: G) x g -> rank_of g = k).
  { intros x k g (g' & t & I & Pr & O & <-) (_ & ? & ? & _). unfold rank_of.
    rewrite (U g g'), O; cbn; auto. congruence. }
  apply stable_when_senior; auto. intros g gn W Wn. now rewrite (R e ke g), (R n kn gn).
Qed.

(** The exception to seniority is harmless: a leave, however backdated, voids only [Personal]
    events. *)
Theorem leaving_erases_nothing G n e :
  extends G n -> leave n -> In e G -> op e <> Personal ->
  (authorizes G e <-> authorizes (n :: G) e).
Proof.
  intros E L Ie D. destruct (extends_prefix G n E) as (_ & P & _).
  apply stable_with_leaves; auto; [apply E|now apply P|]. intros r i [<-|]; auto.
Qed.

Lemma rank_zero_revocation G g d c r :
  valid G -> In g G -> op g = Grant (Terms (Device d) c 0) ->
  effective G r -> op r = Revoke (id g) -> leave r /\ author r = d /\ c = CanRead.
Proof.
  intros Va Ig Og [Ir A] O. pose proof (valid_sane G Va) as H.
  apply authorized_presents in A as [S|(g' & W & _)]; [| |easy].
  - now apply (setup_revokes_nothing G Va) in O.
  - destruct (revoker_is_senior G r g g' H Ig O W) as [(L & -> & t & Ot & C)|(_ & R & _)].
    + destruct W as (_ & _ & _ & _ & t' & Ot' & Ho & _). rewrite Og in Ot, Ot'.
      injection Ot as <-. injection Ot' as <-. unfold holds in Ho. cbn in *. intuition congruence.
    + unfold rank_of at 2 in R. rewrite Og in R. cbn in R. lia.
Qed.

(** A rank 0 grant from setup is in [caps] for ever, unless it is [CanRead] and its holder left. *)
Theorem nobody_else_removes_the_owner G g owner c :
  valid G -> In g G -> setup g -> op g = Grant (Terms (Device owner) c 0) ->
  ~ (c = CanRead /\ exists r, In r G /\ author r = owner /\ leave r) -> caps G g.
Proof.
  intros H Ig S O Stayed. repeat split; eauto using setup_authorized, valid_sane.
  intros (r & E & Or). destruct (rank_zero_revocation G g owner c r) as (? & ? & ?); auto.
  destruct E. apply Stayed. eauto 6.
Qed.

End Safety.
