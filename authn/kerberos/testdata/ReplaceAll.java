import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;

/** Reads lines of expression, tab and name, and writes what Java makes of each, or "throws". */
public class ReplaceAll {
    public static void main(String[] args) throws Exception {
        var results = new ArrayList<String>();
        for (String line : Files.readAllLines(Path.of(args[0]))) {
            String[] fields = line.split("\t", -1);
            int colon = fields[0].lastIndexOf(':');
            try {
                results.add(fields[1].replaceAll(fields[0].substring(0, colon), fields[0].substring(colon + 1)));
            } catch (RuntimeException e) {
                results.add("throws");
            }
        }
        Files.write(Path.of(args[1]), results);
    }
}
