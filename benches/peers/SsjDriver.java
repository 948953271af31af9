import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.function.DoubleSupplier;
import umontreal.ssj.hups.CachedPointSet;
import umontreal.ssj.hups.LMScrambleShift;
import umontreal.ssj.hups.PointSet;
import umontreal.ssj.hups.SobolSequence;
import umontreal.ssj.markovchainrqmc.ArrayOfComparableChains;
import umontreal.ssj.markovchainrqmc.ArrayOfDoubleChains;
import umontreal.ssj.markovchainrqmc.MarkovChainComparable;
import umontreal.ssj.markovchainrqmc.MarkovChainDouble;
import umontreal.ssj.probdist.ExponentialDist;
import umontreal.ssj.probdist.NormalDist;
import umontreal.ssj.rng.MRG32k3a;
import umontreal.ssj.rng.RandomStream;
import umontreal.ssj.util.sort.BatchSort;

/**
 * Array-RQMC in SSJ, on the models of {@code benches/src/models.rs}.
 *
 * <p>Arguments: {@code mm1} or {@code asian}, then the base-2 logarithm of the number of chains.
 * Each line of input runs one replicate, on Sobol' points with a left matrix scramble and a
 * digital shift, and is answered by {@code timed NANOSECONDS ESTIMATE}.
 */
public final class SsjDriver {
    private static final int DIGITS = 31;
    private static final int WARM_UP_LOG2_CHAINS = 11;
    private static final int WARM_UP_REPLICATES = 20;

    public static void main(String[] arguments) throws IOException {
        // The just-in-time compiler does its work here, before any clock runs.
        DoubleSupplier warmUp = replicator(arguments[0], WARM_UP_LOG2_CHAINS);
        for (int i = 0; i < WARM_UP_REPLICATES; i++) {
            warmUp.getAsDouble();
        }
        DoubleSupplier replicate = replicator(arguments[0], Integer.parseInt(arguments[1]));
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
        while (requests.readLine() != null) {
            long start = System.nanoTime();
            double estimate = replicate.getAsDouble();
            System.out.println("timed " + (System.nanoTime() - start) + " " + estimate);
        }
    }

    private static DoubleSupplier replicator(String model, int log2Chains) {
        switch (model) {
            case "mm1":
                return queue(log2Chains);
            case "asian":
                return asian(log2Chains);
            default:
                throw new IllegalArgumentException("expected mm1 or asian, not " + model);
        }
    }

    private static DoubleSupplier queue(int log2Chains) {
        PointSet points = new SobolSequence(log2Chains, DIGITS, 1);
        ArrayOfDoubleChains chains =
                new ArrayOfDoubleChains(new Queue(), new LMScrambleShift(new MRG32k3a()));
        chains.makeCopies(1 << log2Chains);
        // SSJ keeps only the last step's performance, so the waits are added up here.
        return () -> {
            chains.initStatesDouble();
            double total = 0;
            for (int step = 0; step < 2 * (Queue.CUSTOMERS - 1); step++) {
                chains.sortChains();
                chains.simulOneStepArrayRQMC(step, points);
                if (step % 2 == 1) {
                    total += chains.calcMeanPerf();
                }
            }
            return total / Queue.CUSTOMERS;
        };
    }

    private static DoubleSupplier asian(int log2Chains) {
        PointSet points = new CachedPointSet(new SobolSequence(log2Chains, DIGITS, 3));
        LMScrambleShift scramble = new LMScrambleShift(new MRG32k3a());
        BatchSort<MarkovChainComparable> sort = new BatchSort<>(new double[] {0.5, 0.5});
        ArrayOfComparableChains<MarkovChainComparable> chains =
                new ArrayOfComparableChains<>(new Asian());
        chains.makeCopies(1 << log2Chains);
        return () -> chains.simulArrayRQMC(points, scramble, sort, 2, Asian.DATES);
    }

    /** The wait in an M/M/1 queue. Steps alternate between a service and an arrival. */
    private static final class Queue extends MarkovChainDouble {
        static final int CUSTOMERS = 100;
        static final double SERVICE_RATE = 1 / 0.8;

        @Override
        public double initialStateDouble() {
            return 0;
        }

        @Override
        public double nextStepDouble(int step, double wait, RandomStream stream) {
            double u = stream.nextDouble();
            return step % 2 == 0
                    ? wait + ExponentialDist.inverseF(SERVICE_RATE, u)
                    : Math.max(0, wait - ExponentialDist.inverseF(1, u));
        }

        @Override
        public double getPerformanceDouble(double wait, int step) {
            return wait;
        }
    }

    /** A call on the mean of a year's monthly prices. */
    private static final class Asian extends MarkovChainComparable {
        static final int DATES = 12;
        static final double SPOT = 100;
        static final double STRIKE = 100;
        static final double RATE = 0.05;
        static final double VOLATILITY = 0.5;
        static final double DRIFT = (RATE - VOLATILITY * VOLATILITY / 2) / DATES;
        static final double DIFFUSION = VOLATILITY / Math.sqrt(DATES);
        static final double DISCOUNT = Math.exp(-RATE);

        private double price;
        private double sum;

        Asian() {
            stateDim = 2;
        }

        @Override
        public void initialState() {
            price = SPOT;
            sum = 0;
        }

        @Override
        public void nextStep(RandomStream stream) {
            price *= Math.exp(DRIFT + DIFFUSION * NormalDist.inverseF01(stream.nextDouble()));
            sum += price;
        }

        @Override
        public double getPerformance() {
            return DISCOUNT * Math.max(0, sum / DATES - STRIKE);
        }

        @Override
        public int compareTo(MarkovChainComparable other, int axis) {
            Asian that = (Asian) other;
            return axis == 0 ? Double.compare(price, that.price) : Double.compare(sum, that.sum);
        }
    }
}
