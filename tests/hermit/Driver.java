import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import org.coode.owlapi.functionalparser.OWLFunctionalSyntaxOWLParser;
import org.semanticweb.HermiT.Configuration;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.HermiT.model.Atom;
import org.semanticweb.HermiT.model.AtomicConcept;
import org.semanticweb.HermiT.model.Individual;
import org.semanticweb.HermiT.tableau.ReasoningTaskDescription;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.io.StringDocumentSource;
import org.semanticweb.owlapi.model.OWLClass;
import org.semanticweb.owlapi.model.OWLNamedIndividual;
import org.semanticweb.owlapi.model.OWLOntology;
import org.semanticweb.owlapi.profiles.InsufficientOperands;
import org.semanticweb.owlapi.profiles.OWL2DLProfile;
import org.semanticweb.owlapi.reasoner.TimeOutException;

/**
 * Runs HermiT on many ontologies in one JVM. The argument is the milliseconds that each may take.
 *
 * Each line of input is an ontology in functional syntax, and gets one line of output: `timeout`,
 * `error` and why, `inconsistent`, or `consistent` and then a class and an individual for each
 * entailed member of a class whose IRI starts with `urn:question:`.
 */
public class Driver {
    public static void main(String[] arguments) throws Exception {
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line; (line = input.readLine()) != null; ) {
            try {
                System.out.println(verdict(line, Long.parseLong(arguments[0])));
            } catch (TimeOutException | OutOfMemoryError error) {
                System.out.println("timeout");
            } catch (Exception | StackOverflowError error) {
                System.out.println("error " + error.toString().replaceAll("\\s+", " "));
            }
        }
    }

    static String verdict(String text, long limit) throws Exception {
        OWLOntology ontology = OWLManager.createOWLOntologyManager().createOntology();
        new OWLFunctionalSyntaxOWLParser().parse(new StringDocumentSource(text), ontology);
        for (var violation : new OWL2DLProfile().checkOntology(ontology).getViolations()) {
            // Equal operands collapse into one, which does no harm.
            if (!(violation instanceof InsufficientOperands))
                throw new IllegalArgumentException(violation.toString());
        }

        Configuration configuration = new Configuration();
        configuration.individualTaskTimeout = limit;
        configuration.throwInconsistentOntologyException = false;
        Reasoner reasoner = new Reasoner(configuration, ontology);
        try {
            long deadline = System.currentTimeMillis() + limit;
            if (!reasoner.isConsistent()) return "inconsistent";
            StringBuilder reply = new StringBuilder("consistent");
            for (OWLClass question : ontology.getClassesInSignature()) {
                if (!question.getIRI().toString().startsWith("urn:question:")) continue;
                for (OWLNamedIndividual individual : ontology.getIndividualsInSignature()) {
                    if (System.currentTimeMillis() > deadline) throw new TimeOutException();
                    if (isEntailed(reasoner, question, individual))
                        reply.append(" " + question.getIRI() + " " + individual.getIRI());
                }
            }
            return reply.toString();
        } finally {
            reasoner.dispose();
        }
    }

    /** By refutation alone, so that none of the shortcuts of HermiT's realisation is trusted. */
    static boolean isEntailed(Reasoner reasoner, OWLClass question, OWLNamedIndividual individual) {
        Atom denied = Atom.create(
            AtomicConcept.create(question.getIRI().toString()),
            Individual.create(individual.getIRI().toString()));
        return !reasoner.getTableau().isSatisfiable(
            true, true, null, Set.of(denied), null, null, null,
            ReasoningTaskDescription.isABoxSatisfiable());
    }
}
