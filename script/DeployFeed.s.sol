// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../src/feeds/FeedProxy.sol";
import {FluxAggregator} from "../src/feeds/FluxAggregator.sol";
import {DeployScript} from "./DeployScript.sol";
import {FeedTolerance} from "./FeedTolerance.sol";
import {Accounts} from "./checks/Accounts.sol";
import {AmountChecks} from "./checks/AmountChecks.sol";
import {DurationChecks} from "./checks/DurationChecks.sol";
import {PriceChecks, PriceScale} from "./checks/PriceChecks.sol";
import {Reads} from "./checks/Reads.sol";
import {RoleChecks} from "./checks/RoleChecks.sol";
import {Units} from "./checks/Units.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {console} from "forge-std/Script.sol";

/// @notice Deploys a FluxAggregator behind a FeedProxy. `docs/reference/contracts/flux-aggregator.md` lists the settings.
/// @dev Forge runs the whole script before it sends anything, so an invalid setting costs no gas.
contract DeployFeed is DeployScript {
    using SafeCast for uint256;

    struct Settings {
        PriceScale scale;
        uint256 minPrice;
        uint256 maxPrice;
        address token;
        AmountChecks.Amount payment;
        AmountChecks.Amount funds;
        address[] oracles;
        address[] admins;
        uint256 minSubmissions;
        uint256 maxSubmissions;
        uint256 restartDelay;
        uint256 timeout;
        address validator;
        bool hasProxy;
        address signer;
        address owner;
    }

    uint256 private constant NO_LIMIT = 2 ** 127 - 1;

    function run() external returns (FeedProxy proxy, FluxAggregator aggregator) {
        Settings memory settings = _readSettings();
        _requireOpcodes();
        _showPermanent(settings);
        _showChangeable(settings);
        _checkNumbers(settings);
        _checkAddresses(settings);
        _refuseIfStrict();

        vm.startBroadcast();
        aggregator = _deployAggregator(settings);
        _fundAndAddOracles(aggregator, settings);
        if (settings.hasProxy) proxy = new FeedProxy(address(aggregator));
        if (settings.owner != settings.signer) {
            aggregator.transferOwnership(settings.owner);
            if (settings.hasProxy) proxy.transferOwnership(settings.owner);
        }
        vm.stopBroadcast();
        _requireGasFromNode();

        console.log("");
        if (settings.hasProxy) console.log("Proxy:        %s (give this to consumers)", address(proxy));
        console.log("Aggregator:   %s", address(aggregator));
        address feed = settings.hasProxy ? address(proxy) : address(aggregator);
        if (settings.owner != settings.signer) _logHowToAccept(settings.owner, feed);
        _logNextSteps("DeployFeed.s.sol", [address(proxy), address(aggregator)]);
    }

    function _readSettings() private returns (Settings memory settings) {
        require(_isSet("DESCRIPTION"), 'Set DESCRIPTION to the pair, such as "ETH / USD".');
        uint256 decimals = _count("DECIMALS", 8, 36);
        settings.scale = PriceScale({description: _text("DESCRIPTION"), decimals: decimals, answer: 0});
        settings.minPrice = _decimal("MIN_PRICE", decimals, 1);
        settings.maxPrice = _decimal("MAX_PRICE", decimals, NO_LIMIT);

        _readOracles(settings);
        _readPayment(settings);
        settings.timeout = _seconds("TIMEOUT", 10 minutes);
        settings.validator = _address("VALIDATOR", address(0));
        require(
            settings.validator == address(0) || settings.validator.code.length != 0,
            "There is no contract at VALIDATOR."
        );
        settings.hasProxy = !_flag("NO_PROXY");
        settings.signer = _signer();
        settings.owner = _address("OWNER", settings.signer);
        require(settings.owner != address(0), "OWNER is the zero address. Unset it to make the signer the owner.");
    }

    function _readOracles(Settings memory settings) private view {
        settings.oracles = _addresses("ORACLES");
        uint256 count = settings.oracles.length;
        require(count != 0, "Set ORACLES to the oracles' addresses, with commas between them.");
        settings.admins = _isSet("ADMINS") ? _addresses("ADMINS") : settings.oracles;
        require(settings.admins.length == count, "ADMINS must have one address for each of ORACLES.");

        settings.minSubmissions = _count("MIN_SUBMISSIONS", count / 2 + 1, count);
        settings.maxSubmissions = _count("MAX_SUBMISSIONS", count, count);
        settings.restartDelay = _count("RESTART_DELAY", 0, count - 1);
        require(
            settings.minSubmissions != 0 && settings.minSubmissions <= settings.maxSubmissions,
            "MIN_SUBMISSIONS, which is a majority by default, must be from 1 to MAX_SUBMISSIONS."
        );
    }

    function _readPayment(Settings memory settings) private {
        address token = settings.token = _address("TOKEN", address(0));
        if (token == address(0)) {
            require(!_isSet("PAYMENT") && !_isSet("FUNDS"), "PAYMENT and FUNDS need a TOKEN.");
            return;
        }
        require(token.code.length != 0, "There is no contract at TOKEN.");
        (bool found, uint256 decimals) = Reads.word(token, "decimals()");
        require(found && decimals <= type(uint8).max, "TOKEN is not a token: it has no decimals().");

        string memory symbol = Reads.text(token, "symbol()");
        if (bytes(symbol).length == 0) symbol = "tokens";
        settings.payment = AmountChecks.Amount("PAYMENT", _decimal("PAYMENT", decimals, 0), decimals, symbol);
        settings.funds = AmountChecks.Amount("FUNDS", _decimal("FUNDS", decimals, 0), decimals, symbol);
    }

    function _showPermanent(Settings memory settings) private view {
        uint256 decimals = settings.scale.decimals;
        // With very many decimals, even this cap is a reachable price.
        bool isUnlimited = settings.maxPrice == NO_LIMIT && decimals <= 20;

        console.log("The aggregator will have these settings, which can never be changed:");
        _show("Description", settings.scale.description, "DESCRIPTION", "");
        _show("Decimals", Units.whole(decimals), "DECIMALS", "");
        _show("Lowest price", Units.decimal(settings.minPrice, decimals), "MIN_PRICE", "the least above zero");
        string memory cap = isUnlimited ? "no limit" : Units.decimal(settings.maxPrice, decimals);
        _show("Highest price", cap, "MAX_PRICE", "the most that it can store");
        _show("Token", _addressText(settings.token, settings.payment.symbol), "TOKEN", "the oracles are not paid");
        _show("With a proxy", settings.hasProxy ? "yes" : "no", "NO_PROXY", "");
    }

    function _showChangeable(Settings memory settings) private {
        console.log("Its owner can change these later:");
        for (uint256 i; i < settings.oracles.length; ++i) {
            _show("Oracle", vm.toString(settings.oracles[i]), "ORACLES", "");
            if (_isSet("ADMINS")) _show("Its admin", vm.toString(settings.admins[i]), "ADMINS", "");
        }
        if (!_isSet("ADMINS")) _show("Admins", "each oracle is its own", "ADMINS", "");
        _show("Answers at", _submissions(settings.minSubmissions), "MIN_SUBMISSIONS", "a majority");
        _show("Closes at", _submissions(settings.maxSubmissions), "MAX_SUBMISSIONS", "every oracle");
        _show("Restart delay", _counted(settings.restartDelay, "round"), "RESTART_DELAY", "");
        _show("Timeout", settings.timeout == 0 ? "none" : _durationText(settings.timeout), "TIMEOUT", "");
        if (settings.token != address(0)) {
            _showAmount("Payment", settings.payment);
            _showAmount("Funds", settings.funds);
        }
        _show("Validator", _addressText(settings.validator, ""), "VALIDATOR", "");
        _show("Owner", _addressText(settings.owner, Accounts.describe(settings.owner)), "OWNER", "the signer");
        _row("Withstands", FeedTolerance.describe(_termsOf(settings)));
    }

    function _checkNumbers(Settings memory settings) private {
        _warn(PriceChecks.price("MIN_PRICE", settings.minPrice, settings.scale));
        if (settings.maxPrice != NO_LIMIT) _warn(PriceChecks.cap("MAX_PRICE", settings.maxPrice, settings.scale));
        _warn(AmountChecks.payment(settings.payment));
        _warn(AmountChecks.funds(settings.funds));
        _warn(DurationChecks.timeout("TIMEOUT", settings.timeout));

        string[4] memory risks = FeedTolerance.warnings(_termsOf(settings));
        for (uint256 i; i < risks.length; ++i) {
            _warn(risks[i]);
        }
    }

    function _checkAddresses(Settings memory settings) private {
        _warn(RoleChecks.token(settings.token));
        _warn(RoleChecks.validator(settings.validator));
        for (uint256 i; i < settings.oracles.length; ++i) {
            _warn(RoleChecks.oracle(settings.oracles[i], settings.signer));
            if (settings.admins[i] != settings.oracles[i]) {
                _warn(RoleChecks.admin(settings.admins[i], settings.signer));
            }
        }
        _warn(RoleChecks.owner(settings.owner, settings.signer));
    }

    function _deployAggregator(Settings memory settings) private returns (FluxAggregator) {
        return new FluxAggregator(
            settings.token,
            settings.payment.value.toUint128(),
            settings.timeout.toUint32(),
            settings.validator,
            settings.minPrice.toInt256(),
            settings.maxPrice.toInt256(),
            settings.scale.decimals.toUint8(),
            settings.scale.description
        );
    }

    function _fundAndAddOracles(FluxAggregator aggregator, Settings memory settings) private {
        if (_isSet("FUNDS")) {
            SafeERC20.safeTransfer(IERC20(settings.token), address(aggregator), settings.funds.value);
            aggregator.updateAvailableFunds();
        }
        aggregator.changeOracles(
            new address[](0),
            settings.oracles,
            settings.admins,
            settings.minSubmissions.toUint32(),
            settings.maxSubmissions.toUint32(),
            settings.restartDelay.toUint32()
        );
    }

    /// @param feed The proxy if there is one, since the command then accepts its aggregator too.
    function _logHowToAccept(address owner, address feed) private {
        console.log("\nOwnership is offered to %s. The signer stays the owner until it accepts.", owner);
        if (Accounts.isSafe(owner)) {
            console.log("This writes a batch to run in Safe's Transaction Builder:");
            console.log("  feedwright owner accept %s --from %s --safe-batch accept.json", feed, owner);
        } else {
            console.log("Run this with the new owner's key:");
            console.log("  feedwright owner accept %s", feed);
        }
    }

    function _showAmount(string memory label, AmountChecks.Amount memory amount) private view {
        _show(label, Units.amount(amount.value, amount.decimals, amount.symbol), amount.name, "");
    }

    function _termsOf(Settings memory settings) private pure returns (FeedTolerance.Terms memory) {
        return
            FeedTolerance.Terms(
                settings.oracles.length, settings.minSubmissions, settings.restartDelay, settings.timeout
            );
    }

    function _submissions(uint256 count) private pure returns (string memory) {
        return _counted(count, "submission");
    }

    function _counted(uint256 count, string memory noun) private pure returns (string memory) {
        return string.concat(Units.whole(count), " ", noun, count == 1 ? "" : "s");
    }
}
